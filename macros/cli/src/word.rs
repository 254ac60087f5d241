//! The word that `accepts` is given: letters, or a trace as errors spell it.

use std::fmt::{self, Display};

use session_shades_theory::constructions::Letter;
use session_shades_theory::{Direction, Edge};

use crate::json;

const LONGEST: usize = 1_000_000;
/// So many steps are shown before one that is wrong.
const MOST_SHOWN: usize = 100;

#[derive(Clone)]
pub struct Step {
    pub letter: Letter,
    /// The type that a message is said to have. `_` is any.
    pub payload: Option<String>,
}

impl Step {
    pub fn fits(&self, payload: &str) -> bool {
        let squeezed = |text: &str| String::from_iter(text.split_whitespace());
        self.payload.as_deref().is_none_or(|own| own == "_" || squeezed(own) == squeezed(payload))
    }
}

impl Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.letter, &self.payload) {
            (Letter::Edge(Edge::Continue(direction)), Some(payload)) => write!(f, "{direction}{payload}"),
            (Letter::Edge(Edge::Payload(direction)), Some(payload)) => write!(f, "into {direction}{payload}"),
            (letter, _) => letter.fmt(f),
        }
    }
}

pub fn spell(steps: &[Step], separator: &str) -> String {
    let (hidden, shown) = steps.split_at(steps.len().saturating_sub(MOST_SHOWN));
    let start = (!hidden.is_empty()).then(|| "…".to_owned());
    Vec::from_iter(start.into_iter().chain(shown.iter().map(Step::to_string))).join(separator)
}

pub fn parse(word: &str) -> Result<Vec<Step>, String> {
    steps(word.replace('⊕', "+").replace("r#", "").trim().trim_matches('`'), true)
}

/// A group is steps in parentheses, which only errors put round a stretch that repeats.
fn steps(word: &str, may_have_groups: bool) -> Result<Vec<Step>, String> {
    // Where the last step or group starts, and whether `into` has come after it.
    let (mut all, mut last, mut is_into) = (Vec::new(), 0, false);
    for piece in pieces(word) {
        if let Some(times) = piece.strip_prefix('×') {
            let times = times.parse().map_err(|_| format!("`{piece}` is not a number of repeats"))?;
            let block = all.split_off(last);
            if block.len().saturating_mul(times) > LONGEST - last.min(LONGEST) {
                return Err(format!("a word may have at most {LONGEST} letters"));
            }
            all.extend(block.iter().cycle().take(block.len() * times).cloned());
            continue;
        }
        last = all.len();
        match piece.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).filter(|_| may_have_groups) {
            Some(group) => all.extend(steps(group, false)?),
            None if piece == "ε" => {}
            None if piece == "into" => is_into = true,
            None if piece.starts_with('…') => return Err("this trace has been shortened; give its start".to_owned()),
            None => all.push(step(piece, std::mem::take(&mut is_into))?),
        }
    }
    if is_into { Err("`into` must have a message after it".to_owned()) } else { Ok(all) }
}

fn step(text: &str, is_into: bool) -> Result<Step, String> {
    let direction = if text.starts_with('!') { Direction::Send } else { Direction::Receive };
    let (letter, payload) = match text.strip_prefix(['!', '?']).filter(|_| is_typed(text)) {
        Some(payload) if is_into => (Letter::Edge(Edge::Payload(direction)), Some(payload)),
        Some(payload) => (Letter::Edge(Edge::Continue(direction)), Some(payload)),
        None if is_into => return Err(format!("`into` must have a message after it, and not `{text}`")),
        None => match text.strip_prefix(['!', '?']).and_then(|count| count.parse().ok()) {
            Some(count) => (Letter::Edge(Edge::Count(direction, count)), None),
            None => (json::letter(text)?, None),
        },
    };
    Ok(Step { letter, payload: payload.map(str::to_owned) })
}

/// Whether it is a message with its type, such as `?i64`.
fn is_typed(text: &str) -> bool {
    let is_type = |rest: &str| !["", "c", "d"].contains(&rest) && !rest.starts_with(|first: char| first.is_numeric());
    text.strip_prefix(['!', '?']).is_some_and(is_type)
}

/// A type may have commas within brackets, and spaces anywhere. One after a `:` ends the word.
fn pieces(word: &str) -> Vec<&str> {
    let (mut pieces, mut start, mut depth) = (Vec::new(), 0, 0_usize);
    for (at, letter) in word.char_indices() {
        let (piece, rest) = (&word[start..at], &word[at + letter.len_utf8()..]);
        let goes_on = || {
            let next = rest.split([' ', ',']).next().unwrap_or_default();
            is_typed(piece)
                && !next.starts_with(['&', '+', '!', '?', ':', '(', '×', '…'])
                && !["end", "into"].contains(&next)
        };
        match letter {
            '(' | '[' | '{' | '<' => depth += 1,
            '>' if piece.ends_with('-') => {}
            ')' | ']' | '}' | '>' => depth = depth.saturating_sub(1),
            _ if depth > 0 => {}
            ':' if !is_typed(piece) && !["!", "?"].contains(&piece) => {
                pieces.push(piece);
                start = at;
                break;
            }
            _ if ",·".contains(letter) || (letter.is_whitespace() && !goes_on()) => {
                pieces.push(piece);
                start = at + letter.len_utf8();
            }
            _ => {}
        }
    }
    pieces.into_iter().chain([&word[start..]]).map(str::trim).filter(|piece| !piece.is_empty()).collect()
}
