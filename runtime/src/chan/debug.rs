//! A state in the notation of protocols, read from the name of its type.

use std::any::type_name;
use std::fmt;

use super::Chan;
use crate::types::noted::{self, Index, Note};

/// The module that the built-in states are within.
const OURS: &str = concat!(env!("CARGO_CRATE_NAME"), "::types::");
/// A longer state is cut off.
const MOST_LETTERS: usize = 120;

impl<P> fmt::Debug for Chan<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Chan<{}>", notation(type_name::<P>(), noted::get(&self.link)))
    }
}

/// `name` is that of the state's type.
pub(super) fn notation(name: &str, note: Option<&Note>) -> String {
    let is_whole = |note: &&Note| {
        let mut counting = Writer { note: None, indices: 0 };
        counting.state(note.state);
        counting.indices == note.indices.len()
    };
    let text = Writer { note: note.filter(is_whole), indices: 0 }.state(name);
    match text.char_indices().nth(MOST_LETTERS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}

struct Writer<'a> {
    note: Option<&'a Note>,
    /// How many run-time indices have been written.
    indices: usize,
}

impl Writer<'_> {
    fn state(&mut self, name: &str) -> String {
        let (path, arguments) = split(name);
        let last = path.rsplit("::").next().unwrap_or(path);
        match (path.starts_with(OURS).then_some(last), arguments.as_slice()) {
            (Some("End"), _) => "end".to_owned(),
            (Some("Ret"), _) => "skip".to_owned(),
            (Some("Dual" | "Opposite"), [inner]) => format!("dual {}", self.state(inner)),
            (Some("Reply"), [inner]) => format!("reply of {}", self.state(inner)),
            (Some("Whole" | "Closed"), inner) => inner.first().map_or("end".to_owned(), |inner| self.state(inner)),
            (Some("Output"), [payload, next]) => format!("!{}.{}", without_paths(payload), self.state(next)),
            (Some("Input"), [payload, next]) => format!("?{}.{}", without_paths(payload), self.state(next)),
            (Some("OutputChan"), [payload, next]) => format!("!({}).{}", self.state(payload), self.state(next)),
            (Some("InputChan"), [payload, next]) => format!("?({}).{}", self.state(payload), self.state(next)),
            (Some("Z" | "Dyn" | "S_until_widen"), _) => self.counter(name),
            (Some("Nil" | "DynStack" | "Top_until_widen"), _) => self.stack(name),
            _ if arguments.is_empty() || last == "Chan" => definition(&without_paths(name)),
            _ => {
                let arguments: Vec<String> = arguments.iter().map(|argument| self.state(argument)).collect();
                format!("{}<{}>", definition(last), arguments.join(", "))
            }
        }
    }

    fn counter(&mut self, name: &str) -> String {
        let more = name.matches("S_until_widen").count() as u128;
        match name.contains("Dyn").then(|| self.next(|index| matches!(index, Index::Counter(_)))) {
            None => more.to_string(),
            Some(Some(Index::Counter(count))) => count.saturating_add(more).to_string(),
            Some(_) if more == 0 => "_".to_owned(),
            Some(_) => format!("_ + {more}"),
        }
    }

    fn stack(&mut self, mut name: &str) -> String {
        let mut symbols: Vec<String> = Vec::new();
        while let [spelling, below] = split(name).1[..] {
            symbols.push(spelling.split('\'').skip(1).step_by(2).map(str::trim).collect());
            name = below;
        }
        match name.ends_with("DynStack").then(|| self.next(|index| matches!(index, Index::Stack(..)))) {
            None => {}
            Some(Some(Index::Stack(top, depth))) => {
                symbols.extend(top.iter().flatten().map(|&symbol| symbol.to_owned()));
                symbols.extend((depth > top.len()).then(|| format!("..{} more", depth - top.len())));
            }
            Some(_) if symbols.is_empty() => return "_".to_owned(),
            Some(_) => symbols.push(".._".to_owned()),
        }
        format!("[{}]", symbols.join(", "))
    }

    /// The next run-time index, if the note shows which it is.
    fn next(&mut self, is_of_kind: fn(&Index) -> bool) -> Option<Index> {
        self.indices += 1;
        let note = self.note?;
        if note.is_in_order {
            return note.indices.get(self.indices - 1).copied();
        }
        let mut candidates = note.indices.iter().copied().filter(is_of_kind);
        candidates.next().filter(|_| candidates.next().is_none())
    }
}

/// A choice within `Login` is the struct `Login_unnamed_choice_of_yes_or_no`.
fn definition(name: &str) -> String {
    match name.split_once("_unnamed_") {
        Some((owner, _)) => format!("(within {owner})"),
        None => name.to_owned(),
    }
}

/// `a::B<C, D>` as `a::B` and its arguments. Any other type has none.
fn split(name: &str) -> (&str, Vec<&str>) {
    let Some(inside) = name.strip_suffix('>').filter(|_| !name.starts_with(['&', '*'])) else {
        return (name, Vec::new());
    };
    let (mut arguments, mut depth, mut end) = (Vec::new(), 0_usize, inside.len());
    // From the right, as the path of a type within a method has brackets of its own.
    for (at, letter) in inside.char_indices().rev() {
        match letter {
            '>' if inside[..at].ends_with('-') => {}
            '>' | ')' | ']' => depth += 1,
            ',' | '<' if depth == 0 => {
                arguments.insert(0, inside[at + 1..end].trim());
                end = at;
                if letter == '<' {
                    return (&inside[..at], arguments);
                }
            }
            '<' | '(' | '[' => depth = depth.saturating_sub(1),
            _ => {}
        }
    }
    (name, Vec::new())
}

/// `alloc::vec::Vec<u8>` as `Vec<u8>`.
pub(super) fn without_paths(name: &str) -> String {
    let is_in_segment = |letter: char| letter.is_alphanumeric() || "_{}#".contains(letter);
    let (prefixes, last) = name.rsplit_once("::").unwrap_or(("", name));
    prefixes.split("::").map(|piece| piece.trim_end_matches(is_in_segment)).chain([last]).collect()
}
