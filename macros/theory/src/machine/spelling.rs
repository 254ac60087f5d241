//! Rust types as trees, so that `Vec<Vec<T>>` is the same term whether it was written so or built by a recursion.
//!
//! The tree need not be Rust's own. Any way to cut a spelling up is sound, as equal trees spell the same.

use crate::{Data, Piece, Var};

/// A node of the tree, after its children.
pub(super) enum Part {
    Parameter(Var),
    /// The text around the children, which are the last so many nodes that no other has taken.
    Around(Vec<String>),
}

/// After one of these the rest of a type is a type, as in `&mut T` or `fn() -> T`.
const PREFIXES: [&str; 6] = ["&", "mut ", "*const ", "*", "-> ", "= "];

/// A node that is being read.
struct Open {
    around: Vec<String>,
    /// It follows a prefix, and so ends when its parent does.
    is_operand: bool,
}

#[derive(Default)]
struct Reader {
    parts: Vec<Part>,
    open: Vec<Open>,
}

/// The nodes of a spelling's tree. Without `is_deep` there is one, whose children are the parameters.
pub(super) fn parts(data: &Data, is_deep: bool) -> Vec<Part> {
    let mut reader = Reader::default();
    reader.begin(false);
    for piece in &data.0 {
        match piece {
            Piece::Text(text) if is_deep => reader.read(text),
            Piece::Text(text) => reader.write(text),
            Piece::Var(var) => reader.add(Part::Parameter(*var)),
        }
    }
    while !reader.open.is_empty() {
        reader.end();
    }
    reader.parts
}

impl Reader {
    fn read(&mut self, mut text: &str) {
        while let Some(next) = text.chars().next() {
            let is_fresh = self.open.last().is_some_and(|node| node.around == [""]);
            let prefix = PREFIXES.into_iter().find(|prefix| text.starts_with(prefix) && (is_fresh || prefix.len() < 4));
            let lifetime = text.split_inclusive(' ').next().filter(|word| is_fresh && word.starts_with('\''));
            let prefix = prefix.or(lifetime.filter(|word| word[1..].trim_end().chars().all(char::is_alphanumeric)));
            let spaced =
                if text[next.len_utf8()..].starts_with(' ') && matches!(next, ',' | ';') { 2 } else { next.len_utf8() };
            let (word, rest) = text.split_at(prefix.map_or(spaced, str::len));
            let ends = prefix.is_none() && matches!(next, ',' | ';' | '>' | ')' | ']');
            if ends && let Some(bracketed) = self.open.iter().rposition(|node| !node.is_operand).filter(|&at| at > 0) {
                (bracketed..self.open.len()).for_each(|_| self.end());
            }
            self.write(word);
            if prefix.is_some() || matches!(next, ',' | ';' | '<' | '(' | '[') {
                self.begin(prefix.is_some());
            }
            text = rest;
        }
    }

    fn begin(&mut self, is_operand: bool) {
        self.open.push(Open { around: vec![String::new()], is_operand });
    }

    fn write(&mut self, text: &str) {
        if let Some(last) = self.open.last_mut().and_then(|node| node.around.last_mut()) {
            last.push_str(text);
        }
    }

    fn add(&mut self, part: Part) {
        self.parts.push(part);
        self.open.last_mut().into_iter().for_each(|node| node.around.push(String::new()));
    }

    fn end(&mut self) {
        self.open.pop().into_iter().for_each(|node| self.add(Part::Around(node.around)));
    }
}
