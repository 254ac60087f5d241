//! `use` items.

use proc_macro2::{Delimiter, Ident, TokenStream};

use super::cursor::{Cursor, Parse};
use super::usable;
use crate::token::{self, Token};
use crate::{Code, Diagnostic};

/// One name that is imported.
#[derive(Clone)]
pub struct Use {
    /// The whole path, with its groups flattened.
    pub path: TokenStream,
    /// What this invocation calls it.
    pub name: Ident,
}

impl Use {
    /// The names in its path, without any `r#`.
    pub fn segments(&self) -> Vec<String> {
        let is_name = |tree: &proc_macro2::TokenTree| matches!(tree, proc_macro2::TokenTree::Ident(_));
        self.path.clone().into_iter().filter(is_name).map(|name| unraw(&name.to_string()).to_owned()).collect()
    }
}

pub(crate) fn unraw(name: &str) -> &str {
    name.trim_start_matches("r#")
}

/// `a::b`, `a::b as c` or `a::{..}`, after the tokens of `prefix`.
pub(super) fn tree(cursor: &mut Cursor<'_>, prefix: &[Token], uses: &mut Vec<Use>) -> Parse<()> {
    let mut path = prefix.to_vec();
    if path.is_empty() {
        path.extend_from_slice(separator(cursor));
    }
    loop {
        if let Some(mut group) = cursor.eat_group(Delimiter::Brace) {
            while !group.rest.is_empty() {
                tree(&mut group, &path, uses)?;
                if !group.eat(',') {
                    group.expect_end("`,` or `}`")?;
                }
            }
            return Ok(());
        } else if cursor.peek().is_some_and(|token| token.is('*')) {
            return Err(cursor.expected_with_help("a name", "a macro cannot see what `*` stands for; list the names"));
        }
        let (start, last) = (*cursor, cursor.name("the path of a definition")?);
        path.push(start.rest[0].clone());
        let separator = separator(cursor);
        if separator.is_empty() {
            usable(&last)?;
            let name = if cursor.eat_word("as") { super::type_name(cursor, "a name")? } else { last };
            let import = Use { path: token::stream_of(&path), name: name.ident };
            if matches!(&import.segments()[..], [first, _, ..] if ["std", "core", "alloc"].contains(&first.as_str())) {
                let message = "this is no protocol\nhelp: Rust items go outside the macro, and so does a `use` of one";
                return Err(Diagnostic::new(Code::Syntax, cursor.place_since(start), message));
            }
            uses.push(import);
            return Ok(());
        } else if path.len() > crate::limits::RUST_TYPE_TOKENS {
            let message = format!("a path may have at most {} tokens", crate::limits::RUST_TYPE_TOKENS);
            return Err(Diagnostic::new(Code::Limit, cursor.span(), message));
        }
        path.extend_from_slice(separator);
    }
}

/// `::`, or nothing.
fn separator<'a>(cursor: &mut Cursor<'a>) -> &'a [Token] {
    cursor.take(if matches!(cursor.rest, [first, second, ..] if first.is(':') && second.is(':')) { 2 } else { 0 })
}
