//! A position in a list of tokens.

use proc_macro2::{Delimiter, Span, TokenTree};

use crate::ast::Name;
use crate::token::Token;
use crate::{Code, Diagnostic, Place};

pub(super) type Parse<T> = Result<T, Diagnostic>;

#[derive(Clone, Copy)]
pub(super) struct Cursor<'a> {
    pub rest: &'a [Token],
    /// What to blame when the tokens run out.
    end: Span,
}

impl<'a> Cursor<'a> {
    pub fn new(rest: &'a [Token], end: Span) -> Self {
        Self { rest, end }
    }

    pub fn peek(&self) -> Option<&'a Token> {
        self.rest.first()
    }

    pub fn span(&self) -> Span {
        self.peek().map_or(self.end, Token::span)
    }

    pub fn take(&mut self, count: usize) -> &'a [Token] {
        let (taken, rest) = self.rest.split_at(count);
        self.rest = rest;
        taken
    }

    pub fn eat(&mut self, punct: char) -> bool {
        self.peek().is_some_and(|token| token.is(punct)) && !self.take(1).is_empty()
    }

    pub fn eat_word(&mut self, word: &str) -> bool {
        self.peek().is_some_and(|token| token.is_word(word)) && !self.take(1).is_empty()
    }

    /// Steps over a group with this delimiter, and gives a cursor for its inside.
    pub fn eat_group(&mut self, delimiter: Delimiter) -> Option<Self> {
        let inner = self.peek()?.group(delimiter)?;
        let TokenTree::Group(group) = &self.take(1)[0].tree else { return None };
        Some(Self::new(inner, group.span_close()))
    }

    pub fn expect(&mut self, punct: char, wanted: &str) -> Parse<()> {
        if self.eat(punct) { Ok(()) } else { Err(self.expected(wanted)) }
    }

    pub fn expect_end(&self, wanted: &str) -> Parse<()> {
        if self.rest.is_empty() { Ok(()) } else { Err(self.expected(wanted)) }
    }

    pub fn name(&mut self, wanted: &str) -> Parse<Name> {
        let Some((TokenTree::Ident(ident), Some(text))) = self.peek().map(|token| (&token.tree, token.ident())) else {
            return Err(self.expected(wanted));
        };
        self.take(1);
        Ok(Name { ident: ident.clone(), text: text.trim_start_matches("r#").to_owned() })
    }

    /// The tokens that have been taken since the cursor was at `start`. There must be one.
    pub fn place_since(&self, start: Self) -> Place {
        Place::of(&start.rest[..start.rest.len() - self.rest.len()])
    }

    pub fn expected(&self, wanted: &str) -> Diagnostic {
        let found = self.peek().map(|token| format!(", found `{}`", token.text())).unwrap_or_default();
        Diagnostic::new(Code::Syntax, self.span(), format!("expected {wanted}{found}"))
    }

    pub fn expected_with_help(&self, wanted: &str, help: &str) -> Diagnostic {
        let mut diagnostic = self.expected(wanted);
        diagnostic.message += &format!("\nhelp: {help}");
        diagnostic
    }
}
