//! What a `macro_rules!` puts into an invocation: fragments such as `$n:expr`, and `$crate`.
//!
//! Rustc keeps a fragment whole by an invisible group. The parser does without those, so that a fragment may stand
//! anywhere, and rustc ignores them in what a macro gives back. So a Rust type gets real brackets where it needs them.

use proc_macro2::{Delimiter, Group, Ident, Span, TokenStream, TokenTree};

use crate::token::{self, Token, TokenKind};

/// In exported text, this word and a group in parentheses are a fragment.
pub(crate) const EXPORTED: &str = "__fragment";

/// Exported text as the tokens that it was made from.
pub(crate) fn restored(text: &str) -> TokenStream {
    fn restore(stream: TokenStream) -> TokenStream {
        let mut trees = Vec::new();
        for tree in stream {
            let TokenTree::Group(group) = tree else {
                trees.push(tree);
                continue;
            };
            let mark = trees.pop_if(|last| matches!(last, TokenTree::Ident(word) if word == EXPORTED));
            let delimiter = if mark.is_some() { Delimiter::None } else { group.delimiter() };
            trees.push(Group::new(delimiter, restore(group.stream())).into());
        }
        trees.into_iter().collect()
    }
    let stream = text.parse().unwrap_or_default();
    if text.contains(EXPORTED) { restore(stream) } else { stream }
}

/// The fragment that `tokens` start with, if they have the whole of one.
pub(crate) fn first(tokens: &[Token]) -> Option<Vec<Token>> {
    let lengths = &tokens.first()?.fragments;
    let outermost = lengths.iter().rposition(|&length| length <= tokens.len())?;
    let mut fragment = tokens[..lengths[outermost]].to_vec();
    fragment[0].fragments.truncate(outermost);
    Some(fragment)
}

/// What the tokens round a fragment are. Of several that enclose it, the greatest counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Within {
    Type,
    Constant,
    /// A macro may put its arguments beside anything.
    MacroCall,
}

/// A fragment that starts with one of these is a statement or an item.
const STATEMENTS: [&str; 13] =
    ["const", "enum", "extern", "fn", "impl", "let", "macro_rules", "mod", "pub", "static", "struct", "type", "use"];

/// The tokens of a Rust type, with brackets round each fragment that would otherwise mix with its neighbours.
pub(crate) fn bracketed(tokens: &[Token], mut within: Within) -> Vec<Token> {
    let (mut done, mut rest) = (Vec::<Token>::new(), tokens);
    while let [token, ..] = rest {
        let Some(fragment) = first(rest) else {
            within = within.max(if token.is(';') { Within::Constant } else { Within::Type });
            let mut token = token.clone();
            if let TokenKind::Group(delimiter, inner) = &mut token.kind {
                let inside = match delimiter {
                    _ if done.last().is_some_and(|last| last.is('!')) => Within::MacroCall,
                    Delimiter::Brace => Within::Constant,
                    _ => Within::Type,
                };
                *inner = bracketed(inner, within.max(inside));
            }
            done.push(token);
            rest = &rest[1..];
            continue;
        };
        rest = &rest[fragment.len()..];
        let inner = bracketed(&fragment, within);
        match needs_brackets(&fragment, done.last(), rest.first(), within) {
            true => done.push(in_parentheses(inner)),
            false => done.extend(inner),
        }
    }
    done
}

/// Needless brackets would make the spelling differ from that of the same type written out.
fn needs_brackets(fragment: &[Token], before: Option<&Token>, after: Option<&Token>, within: Within) -> bool {
    let is_between = |opening: &str, closing: &str| {
        let is_among = |token: &Token, puncts: &str| puncts.chars().any(|punct| token.is(punct));
        before.is_none_or(|token| is_among(token, opening)) && after.is_none_or(|token| is_among(token, closing))
    };
    let has = |test: fn(&Token) -> bool| token::outside_angles(fragment).any(|(_, token)| test(token));
    let has_plus = has(|token| token.is('+'));
    match fragment {
        // Among types, only a `+` of bounds can bind to the wrong neighbour.
        _ if within == Within::Type => {
            let has_bounds = has_plus || after.is_some_and(|token| token.is('+'));
            has_bounds && has(|token| token.is_word("dyn")) && !is_between("<,=", ">,")
        }
        _ if within == Within::Constant && is_between(",;", ",;") => false,
        // A negative literal may be a const argument, which takes no brackets. Only a method binds more tightly.
        [sign, Token { kind: TokenKind::Literal, .. }] if sign.is('-') => after.is_some_and(|token| token.is('.')),
        [first, ..] if first.is('#') || first.ident().is_some_and(|word| STATEMENTS.contains(&word)) => false,
        _ => {
            let is_operator = |token: &Token| token.is_word("as") || "+-*/%^&|!<>".chars().any(|punct| token.is(punct));
            fragment.iter().any(is_operator)
                && (has_plus || syn::parse2::<syn::Type>(token::stream_of(fragment)).is_err())
        }
    }
}

fn in_parentheses(inner: Vec<Token>) -> Token {
    let mut group = Group::new(Delimiter::Parenthesis, token::stream_of(&inner));
    // The user did not write these brackets, so no lint is to find them needless.
    group.set_span(inner[0].span().resolved_at(Span::call_site()));
    Token { tree: group.into(), kind: TokenKind::Group(Delimiter::Parenthesis, inner), fragments: Vec::new() }
}

/// The spellings of an invocation's identifiers, which must be asked for in the order of its tokens.
///
/// Macros of two crates may each have put a `$crate` in it. Those from a second file are `$crate2`, and so on.
#[derive(Default)]
pub struct Identifiers {
    files: Vec<String>,
}

impl Identifiers {
    /// The text of `ident`, which no identifier with another meaning has.
    pub fn spelling(&mut self, ident: &Ident) -> String {
        let text = ident.to_string();
        if text != "$crate" {
            return text;
        }
        // Only the compiler makes a `$crate`, so this is one of its spans.
        let file = ident.span().unwrap().file();
        let position = self.files.iter().position(|other| *other == file).unwrap_or(self.files.len());
        self.files.extend((position == self.files.len()).then_some(file));
        if position == 0 { text } else { format!("{text}{}", position + 1) }
    }
}
