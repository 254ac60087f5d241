//! Items as text that another invocation can parse to the same equations.

use proc_macro2::{Delimiter, Spacing, Span};

use super::attributes::{Attribute, Configuration};
use super::cursor::Cursor;
use crate::fragment;
use crate::token::{self, Token, TokenKind};

/// The one predicate that is left in the text. It never holds.
const OFF: &str = "#[cfg(any())] ";

/// Adds `tokens`, with each `cfg` settled, and without the attributes that only rustc reads.
pub(super) fn write(text: &mut String, tokens: &[Token], configuration: Configuration<'_>) {
    let mut cursor = Cursor::new(tokens, Span::call_site());
    while let Some(token) = cursor.peek() {
        if let Some(inner) = fragment::first(cursor.rest) {
            cursor.take(inner.len());
            text.extend([" ", fragment::EXPORTED, "("]);
            write(text, &inner, configuration);
            text.push(')');
            continue;
        } else if matches!(cursor.rest, [hash, group, ..] if hash.is('#') && group.group(Delimiter::Bracket).is_some())
        {
            match Attribute::outer(&mut cursor, configuration) {
                Ok(None) => text.push_str(OFF),
                Ok(Some(attributes)) => {
                    for options in attributes.iter().filter_map(Attribute::ours) {
                        text.push_str("#[");
                        write(text, options, configuration);
                        text.push(']');
                    }
                }
                Err(_) => {}
            }
            continue;
        }
        cursor.take(1);
        match &token.kind {
            TokenKind::Group(delimiter, inner) => {
                let [open, close] = token::brackets(*delimiter);
                text.push_str(open);
                write(text, inner, configuration);
                text.push_str(close);
            }
            TokenKind::Punct(punct, Spacing::Joint) if *punct != '/' => text.push(*punct),
            // `$crate` would be read as two tokens.
            TokenKind::Ident(name) if name.starts_with('$') => text.extend(["__", &name[1..], " "]),
            _ => {
                text.push_str(&token.text());
                text.push(' ');
            }
        }
    }
}
