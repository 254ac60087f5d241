//! The label of a branch, and cures for what other notations have in its place.

use proc_macro2::Delimiter;
use session_shades_theory::View;

use super::cursor::{Cursor, Parse};
use crate::ast::Name;
use crate::token::{self, Token, TokenKind};
use crate::{Code, Diagnostic, Place, clipped};

/// `label:`.
pub(super) fn label(cursor: &mut Cursor<'_>, view: View) -> Parse<Name> {
    if let Some(help) = cursor.peek().and_then(in_place_of_a_label) {
        return Err(cursor.expected_with_help("a label", &help));
    }
    let label = cursor.name("a label")?;
    if cursor.eat(':') {
        return Ok(label);
    }
    let (name, sign) = (&label.ident, if view == View::Offer { '?' } else { '!' });
    let help = match cursor.rest {
        [group, ..] if group.group(Delimiter::Parenthesis).is_some_and(|fields| !fields.is_empty()) => {
            let payload = payload_for(group.group(Delimiter::Parenthesis).unwrap_or_default());
            let message = format!(
                "a label carries no data\nhelp: a message after it does: `{name}: {sign}{payload}`, and then `.` and the next step"
            );
            return Err(Diagnostic::new(Code::Syntax, Place { first: label.span(), last: group.span() }, message));
        }
        [group, ..] if matches!(group.kind, TokenKind::Group(..)) => {
            format!("a label carries no data, and a message after it does: `{name}: {sign}T.end`")
        }
        [dash, next, ..] if dash.is('-') && next.ident().is_some() => {
            format!("a label is an identifier, such as `{}_{}`", label.text, next.text())
        }
        [bar, ..] if bar.is('|') => "each label has a branch of its own; give what they share a name".to_owned(),
        [] => format!("if nothing does, write `{name}: end` or `{name}: skip`"),
        [comma, ..] if comma.is(',') => format!("if nothing does, write `{name}: end` or `{name}: skip`"),
        _ => return Err(cursor.expected(COLON)),
    };
    Err(cursor.expected_with_help(COLON, &help))
}

pub(super) const ONE_SIDE_PICKS: &str = "one side picks among all the labels of a choice: in `&{ .. }` the peer, and in `+{ .. }` \
    this side\nnote: where either may speak first, use two sessions; or let one give the other its turn, as in \
    `+{ say: .., listen: &{ .. } }`";

const COLON: &str = "`:` and what follows this label";

fn in_place_of_a_label(token: &Token) -> Option<String> {
    if token.is_word("_") {
        return Some("a choice lists all its labels, and has no default".to_owned());
    } else if ['+', '&', '!', '?'].into_iter().any(|sign| token.is(sign)) {
        return Some(ONE_SIDE_PICKS.to_owned());
    }
    let text = matches!(token.kind, TokenKind::Literal).then(|| token.text())?;
    let words: Vec<&str> = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let prefix = if words.first().is_some_and(|word| word.starts_with(char::is_alphabetic)) { "" } else { "code_" };
    Some(format!("a label is an identifier, such as `{prefix}{}`", clipped(words.join("_").to_lowercase(), 40)))
}

/// The Rust type that has these fields.
fn payload_for(fields: &[Token]) -> String {
    let is_tuple = token::outside_angles(fields).any(|(_, token)| token.is(','));
    let text = token::stream_of(fields).to_string();
    let text = if is_tuple { format!("({text})") } else { text };
    clipped(text.parse().ok().and_then(crate::RustType::spelling).unwrap_or_else(|| "T".to_owned()), 60)
}
