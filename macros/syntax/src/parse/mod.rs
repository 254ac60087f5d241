//! From tokens to items. It refuses bad tokens and input past the limits, one item at a time.

mod attributes;
mod count;
mod cursor;
mod export;
mod imports;
mod index;
mod item;
mod label;
mod session;

use std::cell::RefCell;

use attributes::{Attribute, InvocationOptions};
use count::Counts;
pub(crate) use count::scope_help;
use cursor::{Cursor, Parse};
pub use imports::Use;
pub(crate) use imports::unraw;
use item::{Head, Item};
use proc_macro2::{Delimiter, Ident, Span, TokenStream};
use rustc_hash::FxHashSet;
use session::Context;

use crate::ast::{Claim, Equation, Name};
use crate::token::{self, Token};
use crate::{Code, Diagnostic, limits};

/// The items of an invocation.
#[derive(Default)]
pub struct Parsed {
    pub(crate) options: InvocationOptions,
    pub(crate) uses: Vec<Use>,
    pub(crate) equations: Vec<Equation>,
    pub(crate) claims: Vec<Claim>,
    /// The identifiers in what may have been meant as claims, but could not be read.
    pub(crate) unread: Vec<String>,
    pub(crate) diagnostics: Vec<Diagnostic>,
    /// Each place where a definition is named, other than in a `use`.
    pub(crate) mentions: Vec<Ident>,
    /// How many of the `use`s are of a name that is mentioned. Those come first.
    mentioned_uses: usize,
    has_unknown_name: bool,
    source: String,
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
    items.iter().for_each(|item| export::write(&mut parsed.source, item.tokens, is_on));
    let names =
        items.iter().filter_map(|item| if let Head::Definition(_, name) = &item.head { Some(name) } else { None });
    let mut defined: FxHashSet<String> = names.map(|name| name.text.clone()).collect();
    let (imports, items): (Vec<_>, Vec<_>) = items.into_iter().partition(|item| matches!(item.head, Head::Use));
    let mut uses = Vec::new();
    for item in imports {
        let tokens = item.tokens;
        parsed.finish(tokens, item.imports(&mut uses));
    }
    parsed.keep_new(uses, &mut defined);
    let (counts, mentions) = (&Counts::after(&[]), &RefCell::default());
    let context = Context { defined: &defined, variables: &[], counts, configuration: is_on, depth: 0, mentions };
    for item in items {
        let tokens = item.tokens;
        let result = match item.head.clone() {
            Head::Definition(visibility, name) => item.equation(visibility, name, context, &mut parsed),
            _ => item.claim(context).map(|claim| parsed.claims.push(claim)).inspect_err(|_| parsed.note_unread(tokens)),
        };
        parsed.finish(tokens, result);
    }
    parsed.note_mentions(mentions.take(), &defined);
    parsed
}

impl Parsed {
    /// The names that it imports.
    pub fn uses(&self) -> &[Use] {
        &self.uses
    }

    /// The first of its [`uses`](Self::uses), whose names it mentions.
    pub fn mentioned_uses(&self) -> &[Use] {
        &self.uses[..self.mentioned_uses]
    }

    /// Whether it mentions a name that it neither defines nor imports.
    pub fn has_unknown_name(&self) -> bool {
        self.has_unknown_name
    }

    /// The names that it defines, without any `r#`.
    pub fn definitions(&self) -> impl Iterator<Item = &str> {
        self.equations.iter().map(|equation| equation.name.text.as_str())
    }

    /// What has been refused, before any name is looked up.
    pub fn into_diagnostics(self) -> Vec<Diagnostic> {
        self.diagnostics
    }

    /// Its items as text, for a [`Unit`](crate::Unit).
    pub fn export(&self) -> String {
        self.source.clone()
    }

    fn finish(&mut self, item: &[Token], result: Parse<()>) {
        let last = &item[item.len() - 1];
        let unended = (!last.is(';'))
            .then(|| Diagnostic::new(Code::Syntax, last.span(), "expected `;` after this, to end the item"));
        self.diagnostics.extend(result.err().or(unended));
    }

    /// Keeps the imports that name something else than this invocation has, and adds them to `defined`.
    fn keep_new(&mut self, uses: Vec<Use>, defined: &mut FxHashSet<String>) {
        let mut imported = FxHashSet::default();
        for import in uses {
            let (name, mut segments) = (unraw(&import.name.to_string()).to_owned(), import.segments());
            segments.retain(|segment| segment != "self");
            let message = match &segments[..] {
                [own] if defined.contains(own) => format!("`{own}` is defined in this invocation, and needs no `use`"),
                _ if defined.contains(&name) || !imported.insert(name.clone()) => {
                    format!("this invocation already has a `{name}`\nhelp: give this one another name with `as`")
                }
                _ => {
                    self.uses.push(import);
                    continue;
                }
            };
            self.diagnostics.push(Diagnostic::new(Code::Duplicate, import.name.span(), message));
        }
        defined.extend(imported);
    }

    fn note_mentions(&mut self, mentions: Vec<Ident>, defined: &FxHashSet<String>) {
        let names: FxHashSet<String> = mentions.iter().map(|name| unraw(&name.to_string()).to_owned()).collect();
        self.has_unknown_name = !names.is_subset(defined);
        let is_mentioned = |import: &Use| names.contains(unraw(&import.name.to_string()));
        let (mut uses, mut others): (Vec<_>, Vec<_>) = self.uses.drain(..).partition(is_mentioned);
        self.mentioned_uses = uses.len();
        uses.append(&mut others);
        (self.uses, self.mentions) = (uses, mentions);
        self.mentions.extend(self.equations.iter().map(|equation| equation.name.ident.clone()));
    }

    fn note_unread(&mut self, tokens: &[Token]) {
        for token in tokens {
            self.unread.extend(token.ident().map(|name| unraw(name).to_owned()));
            self.note_unread(token.group(Delimiter::Parenthesis).unwrap_or_default());
        }
    }
}

/// Cuts before each item, so that a mistake in one leaves the others whole.
fn split(tokens: &[Token]) -> Vec<&[Token]> {
    let (mut items, mut start, mut has_body) = (Vec::new(), 0, false);
    for (at, token) in tokens.iter().enumerate() {
        let is_path = tokens.get(at + 1).is_some_and(|next| next.is(':'));
        let is_keyword =
            (matches!(token.ident(), Some("type" | "assert" | "assume")) && !is_path) || token.is_word("use");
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

const STARTS: [&str; 5] = ["type", "use", "assert", "assume", "pub"];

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
