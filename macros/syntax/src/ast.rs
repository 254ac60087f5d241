//! What was written, before names and kinds are settled.

use proc_macro2::{Ident, Span, TokenStream};
use rustc_hash::FxHashSet;
use session_shades_theory::{Class, Direction, Relation, Sum, Unsigned, Var, View};

use crate::{Place, RustType};

#[derive(Clone)]
pub(crate) struct Name {
    pub ident: Ident,
    /// Without any `r#`.
    pub text: String,
}

pub(crate) struct Equation {
    pub attributes: Attributes,
    pub visibility: syn::Visibility,
    pub name: Name,
    /// The left-hand side.
    pub place: Place,
    pub patterns: Vec<Pattern>,
    /// The counters that its counts bind, which are numbered after the parameters.
    pub counts: Vec<Name>,
    /// `None` if some part of the equation was refused.
    pub body: Option<Session>,
}

#[derive(Default)]
pub(crate) struct Attributes {
    pub carried: Carried,
    pub class: Option<(Class, Span)>,
    pub assume_contractive: bool,
    pub wire: Option<Span>,
    pub dialect: Option<Span>,
}

/// The attributes that are not ours, which go on the generated type or variant.
#[derive(Default)]
pub(crate) struct Carried {
    pub docs: Vec<TokenStream>,
    /// Each with a text that it shares with those that repeat it.
    pub others: Vec<(String, TokenStream)>,
}

pub(crate) struct Claim {
    pub place: Place,
    pub is_assumed: bool,
    pub is_negated: bool,
    pub relation: Relation,
    pub variables: Vec<Name>,
    pub counts: Vec<Name>,
    pub sides: [Session; 2],
}

pub(crate) struct Pattern {
    pub place: Place,
    pub variable: Option<Name>,
    /// `None` for a variable alone.
    pub index: Option<Index>,
}

/// What a counter or a stack has on top of its variable, if it has one.
pub(crate) enum Index {
    Counter(u64),
    Stack(Vec<Name>),
}

pub(crate) struct Session {
    pub place: Place,
    pub form: Form,
}

pub(crate) enum Form {
    End,
    Skip,
    Message(Direction, Box<Argument>),
    Count(Box<Count>),
    Choice(View, Vec<Branch>),
    Sequence(Vec<Session>),
    Dual(Box<Session>),
    Call(Name, Vec<Argument>),
    Var(Var),
}

pub(crate) struct Count {
    pub direction: Direction,
    pub var: Var,
    pub name: Name,
    pub width: Unsigned,
    pub then: Session,
}

pub(crate) struct Branch {
    pub attributes: Carried,
    pub label: Name,
    pub body: Session,
}

/// An argument or a payload.
pub(crate) struct Argument {
    pub place: Place,
    pub value: Value,
}

pub(crate) enum Value {
    /// A variable alone, of whatever kind it turns out to be.
    Var(Var),
    Index(Index, Option<Var>),
    Sum(Sum),
    Session(Session),
    Rust(RustType),
}

impl Name {
    pub fn span(&self) -> Span {
        self.ident.span()
    }
}

impl Carried {
    /// All but the doc comments, from each place where one name is written, without repeats.
    pub fn merged<'a>(places: impl IntoIterator<Item = &'a Self>) -> Vec<TokenStream> {
        let (mut seen, all) = (FxHashSet::default(), places.into_iter().flat_map(|carried| &carried.others));
        all.filter(|(key, _)| seen.insert(key)).map(|(_, tokens)| tokens.clone()).collect()
    }
}

impl Session {
    /// The Rust types that are payloads in it.
    pub fn payloads(&self) -> Vec<RustType> {
        let mut found = Vec::new();
        self.walk(&mut |session| {
            if let Form::Message(_, payload) = &session.form
                && let Value::Rust(rust) = &payload.value
            {
                found.push(rust.clone());
            }
        });
        found
    }

    /// Calls `visit` on this type and on every type written inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Session)) {
        visit(self);
        let arguments = match &self.form {
            Form::End | Form::Skip | Form::Var(_) => return,
            Form::Choice(_, branches) => return branches.iter().for_each(|branch| branch.body.walk(visit)),
            Form::Sequence(parts) => return parts.iter().for_each(|part| part.walk(visit)),
            Form::Dual(inner) => return inner.walk(visit),
            Form::Count(count) => return count.then.walk(visit),
            Form::Message(_, payload) => std::slice::from_ref(&**payload),
            Form::Call(_, arguments) => arguments,
        };
        for argument in arguments {
            if let Value::Session(inner) = &argument.value {
                inner.walk(visit);
            }
        }
    }
}
