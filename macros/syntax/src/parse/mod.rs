//! From tokens to items. It refuses bad tokens and input past the limits, one item at a time.

mod attributes;
mod cursor;
mod index;
mod item;
mod label;
mod session;

use attributes::{Attribute, InvocationOptions};
use cursor::{Cursor, Parse};
use item::Item;
use proc_macro2::{Delimiter, Span, TokenStream};
use rustc_hash::FxHashSet;
use session::Context;

use crate::ast::{Claim, Equation, Name};
use crate::token::{self, Token};
use crate::{Code, Diagnostic, limits};

/// The items of an invocation.
#[derive(Default)]
pub struct Parsed {
    pub(crate) options: InvocationOptions,
    pub(crate) equations: Vec<Equation>,
    pub(crate) claims: Vec<Claim>,
    /// The identifiers in what may have been meant as claims, but could not be read.
    pub(crate) unread: Vec<String>,
    pub(crate) diagnostics: Vec<Diagnostic>,
}

/// Parses the body of an invocation. `is_on` says whether a `cfg` predicate holds.
pub fn parse(stream: TokenStream, is_on: &dyn Fn(TokenStream) -> bool) -> Parsed {
    let mut parsed = Parsed::default();
    let tokens = token::read(stream).unwrap_or_else(|diagnostic| {
        parsed.diagnostics.push(diagnostic);
        Vec::new()
    });
    let mut cursor = Cursor::new(&tokens, Span::call_site());
    while let Some(attribute) = Attribute::inner(&mut cursor) {
        parsed.diagnostics.extend(attribute.apply_to_invocation(&mut parsed.options).err());
    }
    let mut items = Vec::new();
    for tokens in split(cursor.rest) {
        match Item::begin(tokens, is_on) {
            Ok(item) => items.extend(item),
            Err(diagnostic) => {
                parsed.diagnostics.push(diagnostic);
                parsed.note_unread(tokens);
            }
        }
    }
    let names = items.iter().filter_map(|item| item.definition.as_ref());
    let defined: FxHashSet<String> = names.map(|(_, name)| name.text.clone()).collect();
    let context = Context { defined: &defined, variables: &[], configuration: is_on, depth: 0 };
    for item in items {
        let end = item.tokens[item.tokens.len() - 1].span();
        let is_ended = item.tokens[item.tokens.len() - 1].is(';');
        let result = match item.definition.clone() {
            Some((visibility, name)) => item.equation(visibility, name, context, &mut parsed),
            None => {
                let tokens = item.tokens;
                item.claim(context).map(|claim| parsed.claims.push(claim)).inspect_err(|_| parsed.note_unread(tokens))
            }
        };
        let unended =
            (!is_ended).then(|| Diagnostic::new(Code::Syntax, end, "expected `;` after this, to end the item"));
        parsed.diagnostics.extend(result.err().or(unended));
    }
    parsed
}

impl Parsed {
    fn note_unread(&mut self, tokens: &[Token]) {
        for token in tokens {
            self.unread.extend(token.ident().map(|name| name.trim_start_matches("r#").to_owned()));
            self.note_unread(token.group(Delimiter::Parenthesis).unwrap_or_default());
        }
    }
}

/// Cuts before each item, so that a mistake in one leaves the others whole.
fn split(tokens: &[Token]) -> Vec<&[Token]> {
    let (mut items, mut start, mut has_body) = (Vec::new(), 0, false);
    for (at, token) in tokens.iter().enumerate() {
        let is_path = tokens.get(at + 1).is_some_and(|next| next.is(':'));
        let is_keyword = matches!(token.ident(), Some("type" | "assert" | "assume")) && !is_path;
        let is_misspelt = at > 0 && tokens[at - 1].is(';') && is_no_step(&tokens[at..]);
        if has_body && (is_keyword || is_misspelt || token.is('#') || token.is_word("pub")) {
            items.push(&tokens[start..at]);
            (start, has_body) = (at, false);
        }
        has_body |= is_keyword || token.is(';') || token.is('=') || token.group(Delimiter::Brace).is_some();
    }
    items.extend((start < tokens.len()).then(|| &tokens[start..]));
    items
}

/// Whether what follows a `;` is `Name = ..` or `typ Name ..`, and so an item with a bad start.
fn is_no_step(tokens: &[Token]) -> bool {
    let length = tokens.iter().position(|token| token.is(';')).unwrap_or(tokens.len());
    let mut outside = token::outside_angles(&tokens[..length]).map(|(_, token)| token);
    outside.next().is_some_and(|first| first.ident().is_some_and(|word| word != "dual"))
        && outside
            .next()
            .is_some_and(|second| second.is('=') || second.ident().is_some_and(|word| !STARTS.contains(&word)))
}

const STARTS: [&str; 4] = ["type", "assert", "assume", "pub"];

/// `<a, b>`, or nothing.
fn angled<'a, T>(cursor: &mut Cursor<'a>, mut item: impl FnMut(&mut Cursor<'a>) -> Parse<T>) -> Parse<Vec<T>> {
    let mut items = Vec::new();
    if cursor.eat('<') {
        while items.is_empty() || !cursor.eat('>') {
            if items.len() == limits::PARAMETERS {
                let message = format!("there may be at most {} parameters", limits::PARAMETERS);
                return Err(Diagnostic::new(Code::Limit, cursor.span(), message));
            }
            items.push(item(cursor)?);
            if !cursor.eat(',') && !cursor.peek().is_some_and(|token| token.is('>')) {
                let has_bound = cursor.peek().is_some_and(|token| token.is(':') || token.is('='));
                return Err(match has_bound {
                    true => cursor.expected_with_help("`,` or `>`", "a parameter takes no bound and no default"),
                    false => cursor.expected("`,` or `>`"),
                });
            }
        }
    }
    Ok(items)
}

/// A name that a generated type can have.
fn type_name(cursor: &mut Cursor<'_>, wanted: &str) -> Parse<Name> {
    let name = cursor.name(wanted)?;
    usable(&name).map(|()| name)
}

fn usable(name: &Name) -> Parse<()> {
    let is_ours = matches!(name.text.as_str(), "end" | "skip" | "dual" | "assert" | "assume");
    let may_be_rusts = name.text == "Self" || !name.text.starts_with(char::is_uppercase);
    let is_rusts = may_be_rusts && syn::parse2::<syn::Ident>(quote::ToTokens::to_token_stream(&name.ident)).is_err();
    if is_ours || is_rusts {
        return Err(Diagnostic::new(
            Code::Syntax,
            name.span(),
            format!("`{}` is a keyword, and cannot be a name", name.text),
        ));
    }
    Ok(())
}
