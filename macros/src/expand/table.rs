//! The equations as data, by which the runtime follows a deferred reply and describes a protocol to its peer.
//!
//! The table is a byte string, in the format of `docs/handshake.md`. It adds the type of each payload, and after the
//! equations each definition's name, whose turn it starts with, and for tests the left-hand sides.

use proc_macro2::{Literal, TokenStream};
use quote::quote;
use rustc_hash::FxHashMap;
use session_shades_theory::{Direction, Kind, Pattern, Symbol, Var, View};

use super::Context;
use super::scope::Scope;
use crate::plan::replies::Turn;
use crate::plan::{Body, State, StateId, Ty};

/// The states that some others can come to, each with a position, and the Rust types that are written in them.
#[derive(Default)]
pub(super) struct Table {
    states: Vec<StateId>,
    positions: FxHashMap<StateId, usize>,
    /// The number of each type expression, by its spelling.
    templates: FxHashMap<String, usize>,
}

/// What the `End` at the tail of a type stands for.
#[derive(Clone, Copy)]
pub(super) enum Tail {
    End,
    /// The type is the argument for a part.
    Skip,
}

/// The tail of an argument, unless that is what follows the state, and so has the tail of the whole.
pub(super) fn own_tail(state: &State<'_>, position: usize) -> Option<Tail> {
    match state.parameters[position] {
        _ if state.has_continuation && position + 1 == state.parameters.len() => None,
        Kind::Part => Some(Tail::Skip),
        _ => Some(Tail::End),
    }
}

/// What a reply needs to know of a payload's type.
pub(super) enum PayloadType<'t, 'a> {
    Rust(&'t Ty<'a>),
    Endpoint,
    /// A count, by the name of its type.
    Count(&'static str),
}

impl PayloadType<'_, '_> {
    /// In order, so that types of one spelling have one list.
    pub fn variables(&self) -> Vec<Var> {
        let used = if let Self::Rust(ty) = self { ty.variables() } else { Vec::new() };
        let count = used.iter().map(|var| var.0 + 1).max().unwrap_or(0);
        (0..count).map(Var).filter(|var| used.contains(var)).collect()
    }
}

impl Table {
    /// The state's position. It is added if it has none.
    pub fn position(&mut self, state: StateId) -> usize {
        *self.positions.entry(state).or_insert_with(|| {
            self.states.push(state);
            self.states.len() - 1
        })
    }

    /// The number of a type expression in the state `owner`.
    pub fn template(&mut self, context: &Context<'_>, owner: StateId, ty: &PayloadType<'_, '_>) -> usize {
        let spelling = match ty {
            PayloadType::Rust(ty) => Scope::generic(context, &context.plan[owner].parameters).spelling(ty),
            PayloadType::Endpoint => "#endpoint".to_owned(),
            PayloadType::Count(width) => format!("#{width}"),
        };
        let next = self.templates.len();
        *self.templates.entry(spelling).or_insert(next)
    }

    /// The function `__table`, if any state has been asked for.
    pub fn expand(self, context: &Context<'_>) -> Option<TokenStream> {
        let mut writer =
            Writer { context, owner: *self.states.first()?, table: self, nodes: Bytes::default(), count: 0 };
        let (mut definitions, mut notes, mut done) = (Bytes::default(), Bytes::default(), 0);
        while let Some(&id) = writer.table.states.get(done) {
            writer.definition(id, &mut definitions);
            notes.name(&context.plan.program.system[context.plan[id].owner].name);
            for flipped in [false, true] {
                notes.number(u64::from(context.replies.turn((id, flipped)) == Turn::Own));
            }
            let heads = heads(context, id);
            notes.number(heads.len() as u64);
            heads.iter().for_each(|head| notes.name(head));
            done += 1;
        }
        let mut all = Bytes::default();
        all.list(writer.count, &writer.nodes);
        all.list(done as u64, &definitions);
        // The first state is given apart, so this root is never used.
        all.number(0);
        all.list(done as u64, &notes);
        let bytes = Literal::byte_string(&all.0);
        Some(quote! {
            fn __table() -> &'static __rt::Table {
                static __TABLE: __rt::Table = __rt::Table::new(#bytes);
                &__TABLE
            }
        })
    }
}

/// The left-hand side of each equation that the user wrote for a state, if a test may have to name it.
fn heads(context: &Context<'_>, id: StateId) -> Vec<String> {
    let (system, owner) = (&context.plan.program.system, context.plan[id].owner);
    let written =
        system[owner].equations.iter().filter(|_| cfg!(feature = "testing") && context.plan.is_definition(id));
    written.map(|equation| system.show_head(owner, equation).to_string()).collect()
}

#[derive(Default)]
struct Bytes(Vec<u8>);

impl Bytes {
    fn number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.0.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.0.push(number as u8);
    }

    fn name(&mut self, name: &str) {
        self.number(name.len() as u64);
        self.0.extend_from_slice(name.as_bytes());
    }

    fn list(&mut self, count: u64, items: &Self) {
        self.number(count);
        self.0.extend_from_slice(&items.0);
    }

    fn record(&mut self, kind: u8, numbers: &[u64], names: &[&str]) {
        self.0.push(kind);
        self.number(numbers.len() as u64);
        numbers.iter().for_each(|&number| self.number(number));
        self.number(names.len() as u64);
        names.iter().for_each(|name| self.name(name));
    }
}

struct Writer<'c, 'a> {
    context: &'c Context<'a>,
    table: Table,
    /// The state that is being written.
    owner: StateId,
    nodes: Bytes,
    /// How many nodes there are.
    count: u64,
}

impl Writer<'_, '_> {
    fn definition(&mut self, id: StateId, out: &mut Bytes) {
        let state = &self.context.plan[id];
        self.owner = id;
        out.number(state.equations.len() as u64);
        for equation in &state.equations {
            out.number(equation.patterns.len() as u64);
            for pattern in &equation.patterns {
                let is_whole = u64::from(!pattern.binds());
                match pattern {
                    Pattern::Exactly(count) | Pattern::AtLeast(count) => out.record(b'#', &[is_whole, *count], &[]),
                    Pattern::Whole(top) | Pattern::Top(top) => out.record(b'[', &[is_whole], &top_last(top)),
                    _ => out.record(b'_', &[], &[]),
                }
            }
            let body = match &equation.body {
                Body::Next(next) => self.session(next, Tail::End),
                Body::Count { direction, width, next } => {
                    let (payload, next) =
                        (self.rust_type(&PayloadType::Count(width.name())), self.session(next, Tail::End));
                    self.node(
                        message(*direction),
                        &[payload, next, state.parameters.len() as u64, width.largest()],
                        &[],
                    )
                }
                Body::Choice(view, branches) => {
                    let (mut nexts, mut labels) = (Vec::new(), Vec::new());
                    for branch in branches {
                        nexts.push(self.session(&branch.next, Tail::End));
                        labels.push(branch.label.as_str());
                    }
                    self.node(if *view == View::Select { b'+' } else { b'&' }, &nexts, &labels)
                }
            };
            out.number(body);
        }
    }

    fn node(&mut self, kind: u8, numbers: &[u64], names: &[&str]) -> u64 {
        self.nodes.record(kind, numbers, names);
        self.count += 1;
        self.count - 1
    }

    fn with_variables(&mut self, kind: u8, first: u64, variables: &[Var]) -> u64 {
        let mut numbers = vec![first];
        variables.iter().for_each(|var| numbers.push(var.0 as u64));
        self.node(kind, &numbers, &[])
    }

    fn rust_type(&mut self, ty: &PayloadType<'_, '_>) -> u64 {
        let template = self.table.template(self.context, self.owner, ty);
        self.with_variables(b'T', template as u64, &ty.variables())
    }

    /// A session, a part or an index.
    fn session(&mut self, ty: &Ty<'_>, tail: Tail) -> u64 {
        let base = ty.variable().map(|var| var.0 as u64);
        match ty {
            Ty::End => self.node(if let Tail::End = tail { b'.' } else { b',' }, &[], &[]),
            Ty::Closed(inner) => self.session(inner, Tail::End),
            Ty::Var(_) => self.node(b'$', base.as_slice(), &[]),
            Ty::Counter(session_shades_theory::Counter { offset, .. }) | Ty::Sum(_, offset) => match ty.variables()[..]
            {
                [var] if *offset == 0 => self.session(&Ty::Var(var), tail),
                ref terms => self.with_variables(b'#', *offset, terms),
            },
            Ty::Stack(stack) if stack.top.is_empty() && base.is_some() => self.node(b'$', base.as_slice(), &[]),
            Ty::Stack(stack) => self.node(b'[', base.as_slice(), &top_last(&stack.top)),
            Ty::Rust(..) => self.rust_type(&PayloadType::Rust(ty)),
            Ty::Then(parts) => {
                let children = [self.session(&parts[0], Tail::Skip), self.session(&parts[1], tail)];
                self.node(b';', &children, &[])
            }
            Ty::Message(direction, is_session, parts) => {
                let payload = if *is_session { PayloadType::Endpoint } else { PayloadType::Rust(&parts[0]) };
                let mut children = vec![self.rust_type(&payload), self.session(&parts[1], tail)];
                children.extend(is_session.then(|| self.session(&parts[0], Tail::End)));
                self.node(message(*direction), &children, &[])
            }
            Ty::Dual(inner) | Ty::Opposite(inner) => {
                let inner = self.session(inner, tail);
                self.node(b'~', &[inner], &[])
            }
            Ty::State(id, arguments) => {
                let (state, mut numbers) = (&self.context.plan[*id], vec![self.table.position(*id) as u64]);
                for (position, argument) in arguments.iter().enumerate() {
                    numbers.push(match state.parameters[position] {
                        Kind::Data => self.rust_type(&PayloadType::Rust(argument)),
                        _ => self.session(argument, own_tail(state, position).unwrap_or(tail)),
                    });
                }
                self.node(b'<', &numbers, &[])
            }
        }
    }
}

fn message(direction: Direction) -> u8 {
    if direction == Direction::Send { b'!' } else { b'?' }
}

fn top_last(top_first: &[Symbol]) -> Vec<&str> {
    top_first.iter().rev().map(Symbol::as_str).collect()
}
