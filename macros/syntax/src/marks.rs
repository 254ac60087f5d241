//! The spelling of a Rust type that was written in another invocation, or that a count travels as.
//!
//! It may mean something else than the same words do here, so the deciders must not take the two as one. It gets marks
//! from Unicode's private use area, which say whose type it is, and which people are never shown.

use std::str::Chars;

use session_shades_theory::{Data, Piece, Unsigned};

use crate::rust_type::is_primitive_name;

/// Opens a type. The name that rustc knows it by follows, with each letter shifted into the private use area.
const TYPE: char = '\u{f880}';
/// Opens the first use of one of its parameters.
const ARGUMENT: char = '\u{f881}';
const CLOSE: char = '\u{f882}';
/// Where the ASCII letters of a name are shifted to.
const LETTERS: u32 = 0xf800;

fn is_mark(letter: char) -> bool {
    (LETTERS..=CLOSE.into()).contains(&letter.into())
}

/// Marks the type with this number in this unit.
pub(crate) fn marked(data: Data, unit: usize, ordinal: usize) -> Data {
    named(data, &format!("__Imported_{unit}_{ordinal}"))
}

/// The type of a count, which is the primitive one whatever its name means where it is written.
pub(crate) fn count(width: Unsigned) -> Data {
    named(Data::named(width.name()), &format!("::core::primitive::{}", width.name()))
}

fn named(data: Data, name: &str) -> Data {
    let name = name.chars().filter_map(|letter| char::from_u32(LETTERS + u32::from(letter)));
    let (mut pieces, mut seen) = (vec![Piece::Text([TYPE].into_iter().chain(name).collect())], Vec::new());
    for piece in data.0 {
        match piece {
            Piece::Var(var) if !seen.contains(&var) => {
                seen.push(var);
                pieces.extend([Piece::Text(ARGUMENT.into()), piece, Piece::Text(CLOSE.into())]);
            }
            _ => pieces.push(piece),
        }
    }
    pieces.push(Piece::Text(CLOSE.into()));
    Data(pieces)
}

/// Leaves what was written.
pub(crate) fn erase(text: &mut String) {
    text.retain(|letter| !is_mark(letter));
}

pub(crate) fn erased(text: &str) -> String {
    text.replace(is_mark, "")
}

/// The spelling with its marks, and without, if it is the name of a primitive type.
pub(crate) fn primitive(data: &Data) -> Option<(String, String)> {
    let text = |piece: &Piece| if let Piece::Text(text) = piece { Some(text.clone()) } else { None };
    let marked: String = data.0.iter().map(text).collect::<Option<_>>()?;
    let plain = erased(&marked);
    is_primitive_name(&plain).then_some((marked, plain))
}

pub(crate) fn erase_within(data: &mut Data) {
    data.0.retain_mut(|piece| {
        let Piece::Text(text) = piece else { return true };
        erase(text);
        !text.is_empty()
    });
}

/// The spelling with `__Imported_2_17<A, B>` for each marked type.
pub(crate) fn for_rustc(spelling: &str) -> String {
    until_close(&mut spelling.chars())
}

fn until_close(letters: &mut Chars<'_>) -> String {
    let mut text = String::new();
    while let Some(letter) = letters.next().filter(|&letter| letter != CLOSE) {
        match letter {
            TYPE => text += &marked_type(letters),
            _ => text.push(letter),
        }
    }
    text
}

fn marked_type(letters: &mut Chars<'_>) -> String {
    let (mut name, mut arguments) = (String::new(), Vec::new());
    while let Some(letter) = letters.next().filter(|&letter| letter != CLOSE) {
        match letter {
            // The value of a parameter that has been used before.
            TYPE => _ = marked_type(letters),
            ARGUMENT => arguments.push(until_close(letters)),
            _ if is_mark(letter) => name.extend(char::from_u32(u32::from(letter) - LETTERS)),
            _ => {}
        }
    }
    if arguments.is_empty() { name } else { format!("{name}<{}>", arguments.join(", ")) }
}
