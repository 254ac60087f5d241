//! Rust types in payloads and arguments: their tokens for rustc, and one standard spelling for the theory.

use std::fmt;

use proc_macro2::{Delimiter, Group, Spacing, TokenStream, TokenTree};
use rustc_hash::{FxHashMap, FxHashSet};
use session_shades_theory::{Data, Piece, Var};

use crate::token::{self, Token, TokenKind};
use crate::{Code, Diagnostic, Place, fragment, limits, marks};

/// A Rust type as it was written, in which some identifiers are parameters.
#[derive(Clone)]
pub struct RustType {
    tokens: Vec<Token>,
    /// The variables in scope, by position.
    variables: Vec<String>,
    ordinal: usize,
    unit: Option<usize>,
}

/// These nearly always mean the same wherever they are written, but a module may give one another meaning.
const PRIMITIVES: [&str; 16] = [
    "bool", "char", "f32", "f64", "i8", "i16", "i32", "i64", "i128", "isize", "u8", "u16", "u32", "u64", "u128",
    "usize",
];

pub(crate) fn is_primitive_name(name: &str) -> bool {
    PRIMITIVES.contains(&name)
}

impl RustType {
    pub(crate) fn parse(mut tokens: &[Token], variables: &[String]) -> Result<Self, Diagnostic> {
        let place = Place::of(tokens);
        if token::count(tokens) > limits::RUST_TYPE_TOKENS || nesting(tokens) > limits::RUST_TYPE_NESTING {
            let message = format!(
                "a Rust type may have at most {} tokens, nested {} deep\nhelp: name it with a `type` outside the macro",
                limits::RUST_TYPE_TOKENS,
                limits::RUST_TYPE_NESTING
            );
            return Err(Diagnostic::new(Code::Limit, place, message));
        }
        while let [only] = tokens
            && let Some(inner) = only.group(Delimiter::Parenthesis)
            && !inner.is_empty()
            && !token::outside_angles(inner).any(|(_, token)| token.is(','))
        {
            tokens = inner;
        }
        let tokens = &fragment::bracketed(tokens, fragment::Within::Type);
        match syn::parse2::<syn::Type>(token::stream_of(tokens)) {
            Ok(syn::Type::Infer(_) | syn::Type::ImplTrait(_)) => {
                Err(Diagnostic::new(Code::Syntax, place, "write this type in full, or make it a parameter"))
            }
            Ok(_) => {
                let parsed = Self { tokens: tokens.to_vec(), variables: variables.to_vec(), ordinal: 0, unit: None };
                parsed.check_parameters(tokens, false).map(|()| parsed)
            }
            Err(_) => {
                let message = "this is not a Rust type\nhelp: after a payload comes `.` and the next step, or `;`";
                Err(Diagnostic::new(Code::Syntax, place, message))
            }
        }
    }

    /// A parameter becomes a type parameter without bounds, so rustc would refuse any other use, in terms of ours.
    fn check_parameters(&self, tokens: &[Token], mut is_constant: bool) -> Result<(), Diagnostic> {
        for (at, token) in tokens.iter().enumerate() {
            is_constant |= token.is(';');
            let is_macro_body = at > 0 && tokens[at - 1].is('!');
            if let TokenKind::Group(delimiter, inner) = &token.kind
                && !is_macro_body
            {
                self.check_parameters(inner, is_constant || *delimiter == Delimiter::Brace)?;
            } else if self.variable_at(tokens, at).is_some() {
                let (fault, cure) = match &tokens[at + 1..] {
                    _ if is_constant => {
                        ("cannot be used in a constant", "make the whole Rust type a parameter, or send a `Vec`")
                    }
                    [next, ..] if next.is_joint(':') => {
                        ("has no associated types", "make the associated type a parameter")
                    }
                    [next, ..] if next.is('<') => ("takes no arguments", "make the whole Rust type a parameter"),
                    _ => continue,
                };
                let message = format!("the parameter `{}` {fault}\nhelp: {cure}", token.text());
                return Err(Diagnostic::new(Code::Kind, token.span(), message));
            }
        }
        Ok(())
    }

    /// The standard spelling of a Rust type without parameters, or `None` if `stream` is not one.
    pub fn spelling(stream: TokenStream) -> Option<String> {
        let tokens = token::read(stream).ok().filter(|tokens| !tokens.is_empty())?;
        match Self::parse(&tokens, &[]).ok()?.data().0.pop()? {
            Piece::Text(text) => Some(text),
            _ => None,
        }
    }

    /// The tokens, with each parameter replaced by what `parameter` gives for it.
    pub fn tokens(&self, parameter: &dyn Fn(Var) -> TokenStream) -> TokenStream {
        self.substituted(&self.tokens, parameter)
    }

    /// The parameters that it mentions.
    pub fn variables(&self) -> Vec<Var> {
        let variable = |piece| if let Piece::Var(var) = piece { Some(var) } else { None };
        self.data().0.into_iter().filter_map(variable).collect::<Vec<_>>()
    }

    /// The same, each once, in the order of their first use.
    pub fn parameters(&self) -> Vec<Var> {
        let mut seen = FxHashSet::default();
        self.variables().into_iter().filter(|&var| seen.insert(var)).collect()
    }

    /// Its number within its invocation. Types that are spelt alike, whatever their parameters' names, share one.
    pub fn ordinal(&self) -> usize {
        self.ordinal
    }

    /// The unit that it was written in, unless that is this invocation.
    pub fn unit(&self) -> Option<usize> {
        self.unit
    }

    /// Whether it is spelt `u8`, `bool`, `()` or the like.
    pub fn is_primitive(&self) -> bool {
        self.is_nothing() || matches!(self.tokens.as_slice(), [only] if only.ident().is_some_and(is_primitive_name))
    }

    /// Whether it is `()`, which alone is the same in every invocation.
    pub fn is_nothing(&self) -> bool {
        matches!(self.tokens.as_slice(), [only] if only.group(Delimiter::Parenthesis).is_some_and(<[Token]>::is_empty))
    }

    /// A copy with its ordinal. `known` has those of the invocation so far.
    pub(crate) fn numbered(&self, known: &mut FxHashMap<Data, usize>) -> Self {
        let (mut data, parameters, next) = (self.data(), self.parameters(), known.len());
        for piece in &mut data.0 {
            if let Piece::Var(var) = piece {
                *var = Var(parameters.iter().take_while(|&other| other != var).count());
            }
        }
        Self { ordinal: *known.entry(data).or_insert(next), ..self.clone() }
    }

    pub(crate) fn imported_from(&self, unit: usize) -> Self {
        Self { unit: Some(unit), ..self.clone() }
    }

    /// Where it was written.
    pub fn place(&self) -> Place {
        Place::of(&self.tokens)
    }

    /// Why no value of this type can be moved to a peer, and the cure, where its form shows that.
    pub(crate) fn immovable(&self, is_wired: bool) -> Option<&'static str> {
        match self.tokens.as_slice() {
            [name] if name.is_word("str") => Some("has no fixed size\nhelp: write `String`"),
            [first, ..] if first.is_word("dyn") => Some("has no fixed size\nhelp: write `Box<dyn Trait + Send>`"),
            [only] if only.is_list() => Some("has no fixed size\nhelp: write `Vec<T>`, or `[T; 4]`"),
            [first, ..] if first.is('&') && is_wired => {
                Some("is a reference, which cannot travel over the wire\nhelp: write a type that owns its data")
            }
            tokens if borrows(tokens) => Some("is borrowed\nhelp: write a type that owns its data, such as `String`"),
            _ => None,
        }
    }

    /// The identifier, if the type is just one.
    pub(crate) fn bare_name(&self) -> Option<&str> {
        match self.tokens.as_slice() {
            [name] => name.ident(),
            [name, open, ..] if open.is('<') => name.ident(),
            _ => None,
        }
    }

    pub(crate) fn data(&self) -> Data {
        let mut pieces = Vec::new();
        self.spell(&self.tokens, &mut pieces);
        match self.unit {
            Some(unit) if !self.is_nothing() => marks::marked(Data(pieces), unit, self.ordinal),
            _ => Data(pieces),
        }
    }

    fn variable_at(&self, tokens: &[Token], at: usize) -> Option<Var> {
        let name = tokens[at].ident()?.trim_start_matches("r#");
        let is_qualified = matches!(&tokens[..at], [.., a, b] if a.is_joint(':') && b.is(':'));
        let is_lifetime = at > 0 && tokens[at - 1].is('\'');
        // As the first `Item` in `Iterator<Item = Item>`, or the first `T` in `fn(T: T)`.
        let is_name = match &tokens[at + 1..] {
            [first, second, ..] if first.is_joint(':') && second.is(':') => false,
            [next, ..] => next.is('=') || next.is(':'),
            [] => false,
        };
        self.variables
            .iter()
            .position(|variable| variable == name && !is_qualified && !is_lifetime && !is_name)
            .map(Var)
    }

    fn substituted(&self, tokens: &[Token], parameter: &dyn Fn(Var) -> TokenStream) -> TokenStream {
        let mut stream = TokenStream::new();
        for (at, token) in tokens.iter().enumerate() {
            match (&token.kind, self.variable_at(tokens, at)) {
                (_, Some(var)) => stream.extend(parameter(var)),
                (TokenKind::Group(delimiter, inner), _) => {
                    let mut group = Group::new(*delimiter, self.substituted(inner, parameter));
                    group.set_span(token.span());
                    stream.extend([TokenTree::Group(group)]);
                }
                _ => stream.extend([token.tree.clone()]),
            }
        }
        stream
    }

    fn spell(&self, tokens: &[Token], pieces: &mut Vec<Piece>) {
        for (at, token) in tokens.iter().enumerate() {
            if at > 0 && is_spaced(&tokens[..at], token, tokens.get(at + 1)) {
                push_text(pieces, " ");
            }
            match (&token.kind, self.variable_at(tokens, at)) {
                (_, Some(var)) => pieces.push(Piece::Var(var)),
                (TokenKind::Group(delimiter, inner), _) => {
                    let [open, close] = token::brackets(*delimiter);
                    push_text(pieces, open);
                    self.spell(inner, pieces);
                    push_text(pieces, close);
                }
                _ => push_text(pieces, &token.text()),
            }
        }
    }
}

impl fmt::Display for RustType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut pieces = Vec::new();
        self.spell(&self.tokens, &mut pieces);
        pieces.iter().try_for_each(|piece| match piece {
            Piece::Text(text) => f.write_str(text),
            Piece::Var(var) => f.write_str(&self.variables[var.0]),
            _ => Ok(()),
        })
    }
}

/// Whether a reference has no lifetime. What a function type, a macro or an array's length has does not count.
fn borrows(tokens: &[Token]) -> bool {
    for (at, token) in tokens.iter().enumerate() {
        match &token.kind {
            TokenKind::Ident(word)
                if matches!(
                    word.as_str(),
                    "fn" | "Fn" | "FnMut" | "FnOnce" | "AsyncFn" | "AsyncFnMut" | "AsyncFnOnce"
                ) =>
            {
                break;
            }
            TokenKind::Punct('!' | ';', _) => break,
            TokenKind::Punct('&', _) if !tokens.get(at + 1).is_some_and(|next| next.is('\'')) => return true,
            TokenKind::Group(delimiter, inner) if *delimiter != Delimiter::Brace && borrows(inner) => return true,
            _ => {}
        }
    }
    false
}

fn push_text(pieces: &mut Vec<Piece>, text: &str) {
    match pieces.last_mut() {
        Some(Piece::Text(last)) => last.push_str(text),
        _ => pieces.push(Piece::Text(text.to_owned())),
    }
}

/// Whether a space stands before `token`, roughly as rustfmt would have it. It must not depend on the spaces that were
/// written: an importer numbers the spellings again, from text that has others.
fn is_spaced(before: &[Token], token: &Token, next: Option<&Token>) -> bool {
    let Some((last, earlier)) = before.split_last() else { return false };
    let is_one_operator = match last.kind {
        TokenKind::Punct('=', Spacing::Joint) => token.is('=') || token.is('>'),
        TokenKind::Punct('<' | '>' | '!', Spacing::Joint) => token.is('='),
        _ => false,
    };
    if is_one_operator {
        return false;
    }
    let is_punct = |token: &Token| matches!(token.kind, TokenKind::Punct(..));
    let follows = |punct| earlier.last().is_some_and(|token| token.is_joint(punct));
    let is_keyword = ["mut", "const", "dyn", "as"].iter().any(|word| last.is_word(word));
    (last.is(',') || last.is(';') || last.is('=') || last.is('+') || (last.is('>') && follows('-')))
        || (token.is('=') || token.is('+') || (token.is_joint('-') && next.is_some_and(|next| next.is('>'))))
        || (!is_punct(last) && (token.ident().is_some() || matches!(token.kind, TokenKind::Literal)))
        || (last.is('>') && token.ident().is_some())
        || (is_keyword && !token.is(',') && !token.is('>'))
        || (follows('\'') && !token.is(',') && !token.is('>'))
}

/// An upper bound on how deeply a parser recurses: brackets, and each operator that takes a type after it.
fn nesting(tokens: &[Token]) -> usize {
    let (mut open, mut depth, mut deepest) = (Vec::new(), 0, 0);
    for (at, token) in tokens.iter().enumerate() {
        match &token.kind {
            TokenKind::Punct('<', _) => {
                depth += 1;
                open.push(depth);
            }
            TokenKind::Punct('>', _) if at == 0 || !tokens[at - 1].is_joint('-') => depth = open.pop().unwrap_or(depth),
            TokenKind::Punct(',', _) => depth = open.last().copied().unwrap_or(0),
            TokenKind::Punct(':' | '\'', _) | TokenKind::Literal => {}
            TokenKind::Ident(word)
                if !matches!(
                    word.as_str(),
                    "return"
                        | "break"
                        | "yield"
                        | "become"
                        | "if"
                        | "else"
                        | "match"
                        | "while"
                        | "for"
                        | "let"
                        | "dyn"
                        | "impl"
                ) => {}
            TokenKind::Punct(..) | TokenKind::Ident(_) => depth += 1,
            TokenKind::Group(_, inner) => deepest = deepest.max(depth + 1 + nesting(inner)),
        }
        deepest = deepest.max(depth);
    }
    deepest
}
