//! Messages that bind a counter: `?(N: u32)`.

use std::cell::RefCell;

use proc_macro2::Delimiter;
use session_shades_theory::{Direction, Unsigned, Var};

use super::cursor::{Cursor, Parse};
use super::session::Context;
use super::usable;
use crate::ast::{Count, Form, Name, Session};
use crate::token::Token;
use crate::{Code, Diagnostic, Place, limits};

/// The counters that the counts of one item have bound so far, whether or not they are still in scope.
pub(super) struct Counts {
    first: usize,
    names: RefCell<Vec<Name>>,
}

impl Counts {
    pub fn after(variables: &[String]) -> Self {
        Self { first: variables.len(), names: RefCell::default() }
    }

    pub fn has(&self, name: &str) -> bool {
        self.names.borrow().iter().any(|other| other.text == name)
    }

    pub fn into_names(self) -> Vec<Name> {
        self.names.into_inner()
    }

    fn bind(&self, name: &Name) -> Parse<Var> {
        let mut names = self.names.borrow_mut();
        if names.len() == limits::PARAMETERS {
            let message = format!("an equation or a claim may have at most {} counts", limits::PARAMETERS);
            return Err(Diagnostic::new(Code::Limit, name.span(), message));
        }
        names.push(name.clone());
        Ok(Var(self.first + names.len() - 1))
    }
}

/// The cure for a use of a count's counter where it is not bound.
pub(crate) fn scope_help(name: &str) -> String {
    format!(
        "\nhelp: a count binds `{name}` only for its own step; to go past a `;`, write `?({name}: u32).(A<{name}>; B<{name}>)`"
    )
}

/// Whether these are `name: ..`, and no path.
pub(super) fn is_named(tokens: &[Token]) -> bool {
    matches!(tokens, [name, colon, rest @ ..] if name.ident().is_some() && colon.is(':')
        && !(colon.is_joint(':') && rest.first().is_some_and(|next| next.is(':'))))
}

impl Context<'_> {
    /// `(N: u32)`, and the rest of the step.
    pub(super) fn count(self, cursor: &mut Cursor<'_>, direction: Direction) -> Parse<Form> {
        let place = Place::from(cursor.span());
        let mut inner = cursor.eat_group(Delimiter::Parenthesis).ok_or_else(|| cursor.expected("`(N: u32)`"))?;
        let name = inner.name("a counter")?;
        inner.expect(':', "`:`")?;
        let width = width(inner)?;
        if name.text != "_" {
            usable(&name)?;
        }
        if self.variables.contains(&name.text) {
            let message =
                format!("the variable `{}` is bound twice\nhelp: give the count a name of its own", name.text);
            return Err(Diagnostic::new(Code::Duplicate, name.span(), message));
        }
        let (var, mut variables) = (self.counts.bind(&name)?, self.variables.to_vec());
        variables.resize(var.0, String::new());
        variables.extend((name.text != "_").then(|| name.text.clone()));
        let then = match cursor.eat('.') {
            true => Context { variables: &variables, ..self }.chain(cursor, false)?,
            false => Session { place, form: Form::Skip },
        };
        Ok(Form::Count(Box::new(Count { direction, var, name, width, then })))
    }
}

fn width(cursor: Cursor<'_>) -> Parse<Unsigned> {
    const WIDTHS: &str = "`u8`, `u16`, `u32`, `u64`, `u128` or `usize`";
    let width = match cursor.rest {
        [] => return Err(cursor.expected(WIDTHS)),
        [only] => only.ident().and_then(Unsigned::named),
        _ => None,
    };
    width.ok_or_else(|| {
        let message = format!(
            "a count is an unsigned integer\nhelp: write {WIDTHS}, and no alias; for any other payload, leave out the name"
        );
        Diagnostic::new(Code::Kind, Place::of(cursor.rest), message)
    })
}
