//! Session types.

use std::cell::RefCell;

use proc_macro2::{Delimiter, Ident};
use rustc_hash::FxHashSet;
use session_shades_theory::{Direction, Sum, Var, View};

use super::attributes::{Attribute, Configuration};
use super::count::{Counts, is_named, scope_help};
use super::cursor::{Cursor, Parse};
use super::index::index;
use super::label::{ONE_SIDE_PICKS, label};
use crate::ast::{Argument, Branch, Carried, Form, Index, Name, Session, Value};
use crate::token::{self, Token};
use crate::{Code, Diagnostic, Place, RustType, clipped, limits, suggest};

/// What tells a session from a Rust type: the names that are defined, and the variables in scope.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub defined: &'a FxHashSet<String>,
    pub variables: &'a [String],
    pub counts: &'a Counts,
    pub configuration: Configuration<'a>,
    pub depth: usize,
    /// Each name of a definition that has been read, be its item refused later.
    pub mentions: &'a RefCell<Vec<Ident>>,
}

impl Context<'_> {
    pub fn session(self, cursor: &mut Cursor<'_>) -> Parse<Session> {
        self.chain(cursor, true)
    }

    /// Steps joined by `.`, and with `takes_semicolons`, by `;` too. Both are a sequence, which is kept flat.
    pub(super) fn chain(mut self, cursor: &mut Cursor<'_>, takes_semicolons: bool) -> Parse<Session> {
        self.depth += 1;
        if self.depth > limits::NESTING {
            return Err(token::too_deep(cursor.span()));
        }
        let (start, mut parts) = (*cursor, Vec::new());
        loop {
            let takes_dot = cursor.peek().is_some_and(|token| token.is('!') || token.is('?'));
            parts.push(self.step(cursor)?);
            if !takes_dot && cursor.peek().is_some_and(|token| token.is('.')) {
                return Err(
                    cursor.expected_with_help("`;`", "`.` comes only after a message; other steps are joined by `;`")
                );
            } else if !(cursor.eat('.') || (takes_semicolons && cursor.eat(';'))) {
                break;
            }
        }
        Ok(match parts.len() {
            1 => parts.remove(0),
            _ => Session { place: cursor.place_since(start), form: Form::Sequence(parts) },
        })
    }

    fn step(self, cursor: &mut Cursor<'_>) -> Parse<Session> {
        let start = *cursor;
        let form = if let Some(mut inner) = cursor.eat_group(Delimiter::Parenthesis) {
            let session = self.session(&mut inner)?;
            inner.expect_end("`;` or `)`")?;
            return Ok(session);
        } else if cursor.eat('!') {
            self.message(cursor, Direction::Send)?
        } else if cursor.eat('?') {
            self.message(cursor, Direction::Receive)?
        } else if cursor.eat('+') {
            Form::Choice(View::Select, self.branches(cursor, View::Select)?)
        } else if cursor.eat('&') {
            Form::Choice(View::Offer, self.branches(cursor, View::Offer)?)
        } else if cursor.eat_word("end") {
            Form::End
        } else if cursor.eat_word("skip") {
            Form::Skip
        } else if cursor.eat_word("dual") {
            Form::Dual(Box::new(self.chain(cursor, false)?))
        } else if cursor.peek().is_some_and(|token| token.group(Delimiter::Brace).is_some()) {
            return Err(cursor.expected_with_help("`&` or `+` before a choice", ONE_SIDE_PICKS));
        } else {
            let name = cursor.name("a step: `!T`, `?T`, `+{ .. }`, `&{ .. }`, `end`, `skip` or a name")?;
            match cursor.rest {
                [first, second, ..] if first.is_joint(':') && second.is(':') => {
                    let length = start.rest.iter().take_while(|token| token.is(':') || token.ident().is_some()).count();
                    let path = clipped(start.rest[..length].iter().map(Token::text).collect::<String>(), 100);
                    let message = format!(
                        "a step cannot be a path\nhelp: write `use {path};` inside the macro, and only the last name here\n\
                         note: protocols that each mention the other go in one invocation"
                    );
                    return Err(Diagnostic::new(Code::Syntax, name.span(), message));
                }
                [colon, ..] if colon.is(':') => {
                    let message =
                        format!("expected a step, found the label `{}`\nhelp: a `,` goes between branches", name.text);
                    return Err(Diagnostic::new(Code::Syntax, name.span(), message));
                }
                _ => {}
            }
            if self.variable(&name.text).is_none() {
                self.mentions.borrow_mut().push(name.ident.clone());
            }
            match (self.variable(&name.text), self.arguments(cursor)?) {
                (None, arguments) => Form::Call(name, arguments),
                (Some(var), arguments) if arguments.is_empty() => Form::Var(var),
                (Some(_), _) => {
                    let message = format!("`{}` is a parameter, and takes no arguments", name.text);
                    return Err(Diagnostic::new(Code::Kind, cursor.place_since(start), message));
                }
            }
        };
        Ok(Session { place: cursor.place_since(start), form })
    }

    fn message(self, cursor: &mut Cursor<'_>, direction: Direction) -> Parse<Form> {
        match cursor.peek().and_then(|payload| payload.group(Delimiter::Parenthesis)).is_some_and(is_named) {
            true => self.count(cursor, direction),
            false => Ok(Form::Message(direction, Box::new(self.payload(cursor)?))),
        }
    }

    fn branches(self, outer: &mut Cursor<'_>, view: View) -> Parse<Vec<Branch>> {
        let braces = outer.span();
        let mut cursor = outer.eat_group(Delimiter::Brace).ok_or_else(|| outer.expected("`{ label: session, .. }`"))?;
        let mut branches = Vec::new();
        while !cursor.rest.is_empty() {
            let attributes = Attribute::outer(&mut cursor, self.configuration)?;
            let label = label(&mut cursor, view)?;
            let body = self.session(&mut cursor)?;
            if let Some(written) = attributes {
                let mut attributes = Carried::default();
                written.iter().try_for_each(|attribute| attribute.apply_to_label(&mut attributes))?;
                branches.push(Branch { attributes, label, body });
            }
            if !cursor.eat(',') {
                cursor.expect_end("`,` between branches, or `}`")?;
            }
        }
        if branches.is_empty() {
            return Err(Diagnostic::new(Code::Syntax, braces, "a choice needs at least one label"));
        } else if outer.peek().is_some_and(|token| token.is('+') || token.is('&') || token.is('|')) {
            let message = format!("two choices cannot be joined\nhelp: {ONE_SIDE_PICKS}");
            return Err(Diagnostic::new(Code::Syntax, outer.span(), message));
        }
        Ok(branches)
    }

    fn arguments(self, cursor: &mut Cursor<'_>) -> Parse<Vec<Argument>> {
        super::angled(cursor, |cursor| {
            let start = *cursor;
            let value = match index(cursor)? {
                Some((index, names)) => {
                    match (index, names.iter().map(|name| self.bound(name)).collect::<Parse<Vec<_>>>()?) {
                        (Index::Counter(offset), terms) if terms.len() > 1 => Value::Sum(Sum { terms, offset }),
                        (index, mut base) => Value::Index(index, base.pop()),
                    }
                }
                None => {
                    let tokens = until(cursor.rest, &[',', '>']);
                    match self.is_session(tokens) {
                        true => Value::Session(self.session(cursor)?),
                        false => self.variable_or_rust_type(cursor, tokens.len(), "an argument")?,
                    }
                }
            };
            Ok(Argument { place: cursor.place_since(start), value })
        })
    }

    fn payload(self, cursor: &mut Cursor<'_>) -> Parse<Argument> {
        let start = *cursor;
        let tokens = until(cursor.rest, &['.', ';', ',', '>']);
        if is_named(tokens) {
            let message =
                "a payload has no name\nhelp: write only its type; or, for a count, put both in brackets: `?(N: u32)`";
            return Err(Diagnostic::new(Code::Syntax, Place::of(tokens), message));
        }
        let value = if !self.is_session(tokens) {
            self.variable_or_rust_type(cursor, tokens.len(), "a payload: a Rust type or a session")?
        } else if tokens[0].is_word("dual")
            || (tokens[0].ident().is_none() && tokens[0].group(Delimiter::Parenthesis).is_none())
        {
            return Err(cursor.expected_with_help("a payload", "to send an endpoint, put its session in parentheses"));
        } else {
            Value::Session(Self { depth: self.depth + 1, ..self }.step(cursor)?)
        };
        Ok(Argument { place: cursor.place_since(start), value })
    }

    fn variable_or_rust_type(self, cursor: &mut Cursor<'_>, length: usize, wanted: &str) -> Parse<Value> {
        if length == 0 {
            return Err(cursor.expected(wanted));
        }
        let tokens = cursor.take(length);
        let mut bare = tokens;
        while let [only] = bare {
            if let Some(var) = only.ident().and_then(|name| self.variable(name.trim_start_matches("r#"))) {
                return Ok(Value::Var(var));
            }
            bare = only.group(Delimiter::Parenthesis).unwrap_or_default();
        }
        RustType::parse(tokens, self.variables).map(Value::Rust)
    }

    fn is_session(self, tokens: &[Token]) -> bool {
        let Some(first) = tokens.first() else { return false };
        let second = tokens.get(1);
        let has = |tokens, punct| token::outside_angles(tokens).any(|(_, token)| token.is(punct));
        if has(tokens, ';') {
            true
        } else if let Some(inner) = first.group(Delimiter::Parenthesis) {
            !has(inner, ',') && self.is_session(inner)
        } else if let Some(word) = first.ident() {
            let name = word.trim_start_matches("r#");
            let is_ours = matches!(word, "end" | "skip" | "dual") || self.defined.contains(name);
            is_ours && self.variable(name).is_none() && !second.is_some_and(|token| token.is(':'))
        } else {
            let is_offer = first.is('&') && second.is_some_and(|token| token.group(Delimiter::Brace).is_some());
            is_offer || first.is('!') || first.is('?') || first.is('+')
        }
    }

    fn variable(self, name: &str) -> Option<Var> {
        self.variables.iter().position(|variable| variable == name).map(Var)
    }

    fn bound(self, name: &Name) -> Parse<Var> {
        self.variable(&name.text).ok_or_else(|| {
            let help = match self.counts.has(&name.text) {
                true => scope_help(&name.text),
                false => suggest::help(&name.text, self.variables.iter().map(String::as_str)),
            };
            let message = format!("there is no variable `{}` here{help}\nnote: {BINDERS}", name.text);
            Diagnostic::new(Code::Undefined, Place::from(name.span()), message)
        })
    }
}

const BINDERS: &str = "variables are bound on the left of `=`, by a count, or by `for<..>` in a claim";

/// The tokens before the first of `stops` that is outside all `<..>`.
fn until<'a>(tokens: &'a [Token], stops: &[char]) -> &'a [Token] {
    let stop = token::outside_angles(tokens).find(|(_, token)| stops.iter().any(|&stop| token.is(stop)));
    &tokens[..stop.map_or(tokens.len(), |(at, _)| at)]
}
