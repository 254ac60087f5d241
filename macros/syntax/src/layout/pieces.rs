//! What stands between two tokens: nothing, a space, or a place to break the line.

use super::Atom;

pub(super) enum Piece {
    Text(Before, String),
    Comment(Comment),
    /// Its braces, after its `&` or `+`.
    Choice(Vec<Branch>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Before {
    Nothing,
    Space,
    /// The line may be broken here.
    Break {
        is_spaced: bool,
    },
    /// An attribute has ended.
    Line,
    /// An item or a branch starts, perhaps after a blank line.
    Item(bool),
}

pub(super) struct Comment {
    pub text: String,
    pub is_first: bool,
    pub is_last: bool,
    pub is_after_blank: bool,
}

pub(super) struct Branch {
    pub pieces: Vec<Piece>,
    pub after_comma: Vec<Comment>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Items,
    Branch,
    /// Within other brackets.
    Inside,
}

impl Before {
    pub fn is_spaced(self) -> bool {
        !matches!(self, Self::Nothing | Self::Break { is_spaced: false })
    }
}

impl Atom {
    /// A group is its opening bracket.
    fn start(&self) -> &str {
        match self {
            Self::Word(text) | Self::Sign(text) => text,
            Self::Group(.., text) => &text[..1],
            Self::Comment(..) | Self::BlankLine => "",
        }
    }

    /// How many `<` are open after it.
    fn angles_after(&self, open: usize) -> usize {
        (open + usize::from(self.start() == "<")).saturating_sub(usize::from(self.start() == ">"))
    }

    fn is_token(&self) -> bool {
        !matches!(self, Self::Comment(..) | Self::BlankLine)
    }
}

pub(super) fn of(atoms: &[Atom], place: Place) -> Vec<Piece> {
    let (mut pieces, mut is_after_blank) = (Vec::new(), false);
    let tokens = Vec::from_iter(atoms.iter().filter(|atom| atom.is_token()));
    let (mut count, mut angles) = (0, 0_usize);
    for atom in atoms {
        let was_blank = std::mem::replace(&mut is_after_blank, *atom == Atom::BlankLine);
        if let Atom::Comment(text, is_first, is_last) = atom {
            let (text, is_first, is_last) = (text.clone(), *is_first, *is_last);
            pieces.push(Piece::Comment(Comment { text, is_first, is_last, is_after_blank: was_blank }));
        }
        if !atom.is_token() {
            continue;
        }
        let (earlier, later) = (&tokens[..count], &tokens[count + 1..]);
        count += 1;
        let before = match before(earlier, atom, later, place, was_blank) {
            Before::Nothing if matches!(pieces.last(), Some(Piece::Comment(_))) && !",;".contains(atom.start()) => {
                Before::Space
            }
            // A type's arguments stay together.
            Before::Break { is_spaced: true } if angles > 0 => Before::Space,
            before => before,
        };
        angles = atom.angles_after(angles);
        match (atom, earlier) {
            (Atom::Group('{', inner, _), [.., sign]) if matches!(sign.start(), "&" | "+") => {
                pieces.push(Piece::Choice(branches(inner)));
            }
            (Atom::Group(open, inner, text), _) if !is_verbatim(earlier, *open, inner) => {
                pieces.push(Piece::Text(before, open.to_string()));
                pieces.extend(of(inner, Place::Inside));
                pieces.push(Piece::Text(Before::Nothing, text[text.len() - 1..].to_owned()));
            }
            (Atom::Word(text) | Atom::Sign(text) | Atom::Group(.., text), _) => {
                pieces.push(Piece::Text(before, text.clone()))
            }
            _ => {}
        }
    }
    pieces
}

/// An attribute, a macro's input and a constant are not types, and are left as they are.
fn is_verbatim(earlier: &[&Atom], open: char, inner: &[Atom]) -> bool {
    let length = inner.iter().skip_while(|atom| atom.start() != ";").skip(1);
    match earlier {
        _ if is_attribute_sign(earlier) => true,
        [.., name, bang] if bang.start() == "!" && is_macro_name(name) => true,
        _ if open == '[' => length.filter(|atom| atom.is_token()).count() > 1,
        [.., last] => open == '{' && !matches!(last.start(), "::" | "use" | ","),
        [] => open == '{',
    }
}

fn is_attribute_sign(tokens: &[&Atom]) -> bool {
    match tokens {
        [.., hash, bang] if bang.start() == "!" => hash.start() == "#",
        [.., hash] => hash.start() == "#",
        [] => false,
    }
}

fn is_macro_name(atom: &Atom) -> bool {
    matches!(atom, Atom::Word(word) if !matches!(&**word, "assert" | "assume" | "dual"))
}

fn before(earlier: &[&Atom], token: &Atom, later: &[&Atom], place: Place, is_after_blank: bool) -> Before {
    let Some((&last, earlier)) = earlier.split_last() else {
        return if place == Place::Inside { Before::Nothing } else { Before::Item(is_after_blank) };
    };
    let (next, is_word) = (later.first().map_or("", |next| next.start()), matches!(token, Atom::Word(_)));
    let second_last = earlier.last().map_or("", |atom| atom.start());
    let space = |is_spaced| if is_spaced { Before::Space } else { Before::Nothing };
    match (last.start(), token.start()) {
        ("[", _) if is_attribute_sign(earlier) => {
            if second_last == "!" {
                Before::Item(is_after_blank)
            } else {
                Before::Line
            }
        }
        (";", "type" | "use" | "assert" | "assume" | "pub" | "#")
            if place == Place::Items && (next != "::" || token.start() == "use") =>
        {
            Before::Item(is_after_blank)
        }
        (_, "," | ";" | "." | ">" | ":") => Before::Nothing,
        (".", _) => Before::Break { is_spaced: false },
        ("," | ";", _) => Before::Break { is_spaced: true },
        ("=" | ":" | "->", _) | (_, "=" | "->") => Before::Space,
        ("+", "{") => Before::Nothing,
        ("+", _) => Before::Space,
        (_, "+") if next != "{" => Before::Space,
        ("dual", "(") => space(place != Place::Items || !is_claim(earlier)),
        ("dual" | "assert" | "assume" | "use" | "as" | "mut" | "const" | "dyn", _) => Before::Space,
        (">", "!") => Before::Space,
        _ if second_last == "'" => Before::Space,
        (start, _) => space(is_word && (start == ">" || !matches!(last, Atom::Sign(_)))),
    }
}

/// Whether a `dual` after these tokens is a claim's relation.
fn is_claim(earlier: &[&Atom]) -> bool {
    let mut item = earlier.iter().rev().map(|atom| atom.start()).take_while(|start| !matches!(*start, ";" | "="));
    item.any(|word| matches!(word, "assert" | "assume"))
}

fn branches(atoms: &[Atom]) -> Vec<Branch> {
    let (mut branches, mut rest) = (Vec::new(), atoms);
    while rest.iter().any(|atom| *atom != Atom::BlankLine) {
        let mut depth = 0_usize;
        let is_comma = |atom: &Atom| {
            depth = atom.angles_after(depth);
            depth == 0 && atom.start() == ","
        };
        let comma = rest.iter().position(is_comma).unwrap_or(rest.len());
        // The comma goes right after the branch's last token, and the comments on its line after that.
        let end = rest[..comma].iter().rposition(Atom::is_token).map_or(comma, |last| last + 1);
        let following = rest.get(comma + 1..).unwrap_or_default();
        let on_line = following.iter().take_while(|atom| matches!(atom, Atom::Comment(_, false, _))).count();
        let comments = of(&[&rest[end..comma], &following[..on_line]].concat(), Place::Inside);
        let comment = |piece| if let Piece::Comment(comment) = piece { Some(comment) } else { None };
        branches.push(Branch {
            pieces: of(&rest[..end], Place::Branch),
            after_comma: comments.into_iter().filter_map(comment).collect(),
        });
        rest = &following[on_line..];
    }
    branches
}
