//! Tokens in a form that is cheap to look at, and whose depth and number have been checked.

use proc_macro2::{Delimiter, Spacing, Span, TokenStream, TokenTree};

use crate::fragment::Identifiers;
use crate::{Code, Diagnostic, Place, limits};

#[derive(Clone)]
pub(crate) struct Token {
    pub tree: TokenTree,
    pub kind: TokenKind,
    /// The length of each [fragment](crate::fragment) that starts here and has several tokens, the innermost first.
    pub fragments: Vec<usize>,
}

#[derive(Clone)]
pub(crate) enum TokenKind {
    /// As it is written, with any `r#`.
    Ident(String),
    Punct(char, Spacing),
    Literal,
    Group(Delimiter, Vec<Token>),
}

/// Reads all of `stream`. The invisible groups that `macro_rules!` puts round its fragments are dropped.
pub(crate) fn read(stream: TokenStream) -> Result<Vec<Token>, Diagnostic> {
    let mut tokens = Vec::new();
    Reader::default().read_into(&mut tokens, stream, 0)?;
    Ok(tokens)
}

#[derive(Default)]
struct Reader {
    count: usize,
    identifiers: Identifiers,
}

impl Reader {
    fn read_into(&mut self, tokens: &mut Vec<Token>, stream: TokenStream, depth: usize) -> Result<(), Diagnostic> {
        for tree in stream {
            self.count += 1;
            if self.count > limits::TOKENS {
                let message = format!("one invocation may have at most {} tokens", limits::TOKENS);
                return Err(Diagnostic::new(Code::Limit, tree.span(), message));
            }
            let kind = match &tree {
                TokenTree::Ident(ident) => TokenKind::Ident(self.identifiers.spelling(ident)),
                TokenTree::Punct(punct) => TokenKind::Punct(punct.as_char(), punct.spacing()),
                TokenTree::Literal(_) => TokenKind::Literal,
                TokenTree::Group(group) if depth >= limits::NESTING => return Err(too_deep(group.span_open())),
                TokenTree::Group(group) if group.delimiter() == Delimiter::None => {
                    let start = tokens.len();
                    self.read_into(tokens, group.stream(), depth + 1)?;
                    if let length @ 2.. = tokens.len() - start {
                        tokens[start].fragments.push(length);
                    }
                    continue;
                }
                TokenTree::Group(group) => {
                    let mut inner = Vec::new();
                    self.read_into(&mut inner, group.stream(), depth + 1)?;
                    TokenKind::Group(group.delimiter(), inner)
                }
            };
            tokens.push(Token { tree, kind, fragments: Vec::new() });
        }
        Ok(())
    }
}

pub(crate) fn too_deep(span: Span) -> Diagnostic {
    let message =
        format!("this is nested more than {} deep\nhelp: give an inner part a name of its own", limits::NESTING);
    Diagnostic::new(Code::Limit, span, message)
}

pub(crate) fn stream_of(tokens: &[Token]) -> TokenStream {
    tokens.iter().map(|token| token.tree.clone()).collect()
}

/// How many tokens there are, those inside groups included.
pub(crate) fn count(tokens: &[Token]) -> usize {
    tokens.iter().map(|token| if let TokenKind::Group(_, inner) = &token.kind { 1 + count(inner) } else { 1 }).sum()
}

impl Place {
    /// From the first of `tokens` to the last. There must be one.
    pub(crate) fn of(tokens: &[Token]) -> Self {
        Self { first: tokens[0].span(), last: tokens[tokens.len() - 1].span() }
    }
}

impl Token {
    pub fn span(&self) -> Span {
        self.tree.span()
    }

    pub fn ident(&self) -> Option<&str> {
        if let TokenKind::Ident(text) = &self.kind { Some(text) } else { None }
    }

    pub fn is_word(&self, word: &str) -> bool {
        self.ident() == Some(word)
    }

    pub fn is(&self, punct: char) -> bool {
        matches!(self.kind, TokenKind::Punct(found, _) if found == punct)
    }

    pub fn is_joint(&self, punct: char) -> bool {
        matches!(self.kind, TokenKind::Punct(found, Spacing::Joint) if found == punct)
    }

    pub fn group(&self, delimiter: Delimiter) -> Option<&[Token]> {
        match &self.kind {
            TokenKind::Group(found, inner) if *found == delimiter => Some(inner),
            _ => None,
        }
    }

    /// Whether it is `[..]` without a `;`: a stack or a slice, but no array.
    pub fn is_list(&self) -> bool {
        self.group(Delimiter::Bracket).is_some_and(|inner| !inner.iter().any(|token| token.is(';')))
    }

    /// The token as a message shows it: a group is its opening bracket.
    pub fn text(&self) -> String {
        match &self.kind {
            TokenKind::Ident(text) => text.clone(),
            TokenKind::Punct(punct, _) => punct.to_string(),
            TokenKind::Literal => self.tree.to_string(),
            TokenKind::Group(delimiter, _) => brackets(*delimiter)[0].to_owned(),
        }
    }
}

pub(crate) fn brackets(delimiter: Delimiter) -> [&'static str; 2] {
    match delimiter {
        Delimiter::Parenthesis => ["(", ")"],
        Delimiter::Bracket => ["[", "]"],
        Delimiter::Brace => ["{", "}"],
        Delimiter::None => ["", ""],
    }
}

/// Each token that is outside all `<..>`, with its position. A `>` that closes nothing is among them.
pub(crate) fn outside_angles(tokens: &[Token]) -> impl Iterator<Item = (usize, &Token)> {
    let mut depth = 0_usize;
    tokens.iter().enumerate().filter(move |&(at, token)| {
        if token.is('>') && at > 0 && tokens[at - 1].is_joint('-') {
            return false;
        }
        let is_outside = depth == 0 && !token.is('<');
        depth = (depth + usize::from(token.is('<'))).saturating_sub(usize::from(token.is('>')));
        is_outside
    })
}
