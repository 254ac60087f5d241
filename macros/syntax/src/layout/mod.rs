//! Laying items out within a width, for `shades fmt` and for rustdoc.
//!
//! It works on tokens, so what it does not understand it keeps. A choice that does not fit has a branch on each line. Other
//! lines are filled, and break after a `.`, a `;` or a `,`.

mod pieces;

use self::pieces::{Before, Branch, Comment, Piece, Place};

/// A token or a comment, as it was written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Atom {
    /// A name or a literal.
    Word(String),
    /// One sign, or `::`, `->` or `..`.
    Sign(String),
    /// What is in brackets, and all their text.
    Group(char, Vec<Atom>, String),
    /// With whether it is the first thing on its line, and whether the last.
    Comment(String, bool, bool),
    /// One or more lines that are empty.
    BlankLine,
}

/// How text is to be laid out.
#[derive(Clone, Copy)]
pub struct Style<'a> {
    /// The most columns of a line, where there is a choice.
    pub width: usize,
    /// What each line starts with.
    pub margin: &'a str,
    /// One more level of that.
    pub indent: &'a str,
}

/// The atoms of `text`, which must be tokens of Rust. `tokens` gives where each of those is, in order, with a group as its two
/// brackets. All that lies between them is white space and comments.
pub fn atoms(text: &str, tokens: impl IntoIterator<Item = std::ops::Range<usize>>) -> Vec<Atom> {
    let (mut open, mut atoms, mut at) = (Vec::new(), Vec::new(), 0);
    for range in tokens {
        add_comments(&text[at..range.start], &mut atoms);
        let (token, is_joined) = (&text[range.clone()], at == range.start);
        match (token, atoms.last_mut()) {
            ("(" | "[" | "{", _) => open.push((range.start, std::mem::take(&mut atoms))),
            (")" | "]" | "}", _) => {
                let (start, outer) = open.pop().unwrap_or_default();
                let (inner, whole) = (std::mem::replace(&mut atoms, outer), &text[start..range.end]);
                atoms.push(Atom::Group(whole.chars().next().unwrap_or('('), inner, whole.to_owned()));
            }
            (_, Some(Atom::Sign(last)))
                if is_joined && matches!((&**last, token), (":", ":") | ("-", ">") | (".", ".")) =>
            {
                last.push_str(token);
            }
            _ if token.len() == 1 && token != "_" && token.as_bytes()[0].is_ascii_punctuation() => {
                atoms.push(Atom::Sign(token.to_owned()));
            }
            _ => atoms.push(Atom::Word(token.to_owned())),
        }
        at = range.end;
    }
    add_comments(&text[at..], &mut atoms);
    atoms
}

fn add_comments(mut gap: &str, atoms: &mut Vec<Atom>) {
    let line_breaks = |text: &str| text[..text.find('/').unwrap_or(text.len())].matches('\n').count();
    loop {
        let before = line_breaks(gap);
        atoms.extend((before > 1).then_some(Atom::BlankLine));
        let Some(start) = gap.find('/') else { return };
        let (comment, rest) = gap[start..].split_at(comment_length(&gap[start..]));
        atoms.push(Atom::Comment(
            comment.trim_end().to_owned(),
            before > 0,
            comment.starts_with("//") || line_breaks(rest) > 0,
        ));
        gap = rest;
    }
}

/// Block comments nest.
fn comment_length(text: &str) -> usize {
    if text.starts_with("//") {
        return text.find('\n').unwrap_or(text.len());
    }
    let (bytes, mut depth, mut at) = (text.as_bytes(), 0_usize, 0);
    while at < bytes.len() && (at == 0 || depth > 0) {
        (depth, at) = match bytes[at..] {
            [b'/', b'*', ..] => (depth + 1, at + 2),
            [b'*', b'/', ..] => (depth - 1, at + 2),
            _ => (depth, at + 1),
        };
    }
    at
}

/// The atoms of an equation that the theory has shown, which has no comments. A string in it may be laid out as if it were
/// tokens, as this is only for reading.
pub fn atoms_of_equation(text: &str) -> Vec<Atom> {
    let (is_word, mut tokens) = (|letter: char| letter.is_alphanumeric() || "_#".contains(letter), Vec::new());
    let mut is_in_word = false;
    for (at, letter) in text.char_indices() {
        match tokens.last_mut() {
            Some(std::ops::Range { end, .. }) if is_in_word && is_word(letter) => *end = at + letter.len_utf8(),
            _ if letter.is_whitespace() => {}
            _ => tokens.push(at..at + letter.len_utf8()),
        }
        is_in_word = is_word(letter);
    }
    atoms(text, tokens)
}

/// The items on one line, if they are only one, and nothing in them needs a line of its own.
pub fn on_one_line(atoms: &[Atom]) -> Option<String> {
    let pieces = pieces::of(atoms, Place::Items);
    let starts_item = |piece: &&Piece| matches!(piece, Piece::Text(Before::Item(_), _));
    (pieces.iter().filter(starts_item).count() <= 1).then(|| flat(&pieces)).flatten()
}

/// The items, each line with its margin and its line feed.
pub fn on_lines(atoms: &[Atom], style: Style<'_>) -> String {
    let mut printer = Printer { style, text: String::new(), column: 0, must_break: true };
    printer.print(&pieces::of(atoms, Place::Items), 0);
    printer.text.extend((!printer.text.is_empty()).then_some('\n'));
    printer.text
}

fn flat(pieces: &[Piece]) -> Option<String> {
    let mut text = String::new();
    for piece in pieces {
        let (is_spaced, part) = match piece {
            Piece::Text(before, part) => (before.is_spaced(), part.clone()),
            Piece::Comment(Comment { text, is_last: false, is_first: false, .. }) => (true, text.clone()),
            Piece::Comment(_) => return None,
            Piece::Choice(branches) => (false, flat_choice(branches)?),
        };
        text.extend([if is_spaced && !text.is_empty() { " " } else { "" }, &part]);
    }
    Some(text).filter(|text| !text.contains('\n'))
}

fn flat_choice(branches: &[Branch]) -> Option<String> {
    let each = |Branch { pieces, after_comma }: &Branch| {
        let has_attribute = pieces.iter().any(|piece| matches!(piece, Piece::Text(Before::Line, _)));
        flat(pieces).filter(|_| after_comma.is_empty() && !has_attribute)
    };
    Some(format!("{{ {} }}", branches.iter().map(each).collect::<Option<Vec<_>>>()?.join(", ")))
}

fn columns(text: &str) -> usize {
    text.chars().map(|letter| if letter == '\t' { 4 } else { 1 }).sum()
}

/// The columns of what must stay on the line, up to where that can next be broken.
fn unbroken(pieces: &[Piece]) -> usize {
    let mut total = 0;
    for piece in pieces {
        match piece {
            Piece::Text(before @ (Before::Nothing | Before::Space), text) => {
                total += usize::from(before.is_spaced()) + columns(text);
            }
            Piece::Choice(_) => return total + 1,
            _ => return total,
        }
    }
    // A branch's comma.
    total + usize::from(!matches!(pieces.last(), Some(Piece::Text(_, last)) if last == ";"))
}

struct Printer<'a> {
    style: Style<'a>,
    text: String,
    column: usize,
    /// Nothing more may go on this line.
    must_break: bool,
}

impl Printer<'_> {
    fn push(&mut self, text: &str) {
        self.text.push_str(text);
        self.column = text.rsplit_once('\n').map_or(self.column + columns(text), |(_, last)| columns(last));
    }

    fn new_line(&mut self, level: usize, is_after_blank: bool) {
        if !self.text.is_empty() {
            self.push(if is_after_blank && !self.text.ends_with('{') { "\n\n" } else { "\n" });
        }
        self.push(&[self.style.margin, &self.style.indent.repeat(level)].concat());
        self.must_break = false;
    }

    /// An item or a branch starts at `level`, and goes on one further in.
    fn print(&mut self, pieces: &[Piece], level: usize) {
        let mut line_level = level;
        for (at, piece) in pieces.iter().enumerate() {
            let rest = &pieces[at + 1..];
            match piece {
                Piece::Text(before, text) => {
                    let fits = || {
                        self.column + usize::from(before.is_spaced()) + columns(text) + unbroken(rest)
                            <= self.style.width
                    };
                    let new_level = match before {
                        Before::Item(_) | Before::Line => Some(level),
                        _ if self.must_break => Some(level + 1),
                        Before::Break { .. } if !fits() => Some(level + 1),
                        _ => None,
                    };
                    match new_level {
                        Some(new_level) => self.new_line(new_level, *before == Before::Item(true)),
                        None => self.push(if before.is_spaced() { " " } else { "" }),
                    }
                    line_level = new_level.unwrap_or(line_level);
                    self.push(text);
                }
                Piece::Comment(comment) => {
                    let next = rest.iter().find(|piece| !matches!(piece, Piece::Comment(_)));
                    let is_between = matches!(next, None | Some(Piece::Text(Before::Item(_) | Before::Line, _)));
                    self.comment(comment, level + usize::from(!is_between));
                }
                Piece::Choice(branches) => self.choice(branches, line_level, unbroken(rest)),
            }
        }
    }

    fn comment(&mut self, comment: &Comment, level: usize) {
        match comment.is_first || self.must_break {
            true => self.new_line(level, comment.is_after_blank),
            false => self.push(" "),
        }
        self.push(&comment.text);
        self.must_break = comment.is_last;
    }

    fn choice(&mut self, branches: &[Branch], level: usize, following: usize) {
        if self.must_break {
            self.new_line(level + 1, false);
        }
        match flat_choice(branches).filter(|flat| self.column + columns(flat) + following <= self.style.width) {
            Some(flat) => self.push(&flat),
            None => {
                self.push("{");
                for Branch { pieces, after_comma } in branches {
                    self.print(pieces, level + 1);
                    if pieces.iter().any(|piece| !matches!(piece, Piece::Comment(_))) {
                        self.push(",");
                    }
                    after_comma.iter().for_each(|comment| self.comment(comment, level + 1));
                }
                self.new_line(level, false);
                self.push("}");
            }
        }
    }
}
