//! The Rust types that deferred replies receive, for the type expressions in the table. See the runtime's `PayloadTypes`.

use std::collections::BTreeMap;

use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};
use rustc_hash::FxHashSet;
use session_shades_theory::{Kind, Var};

use super::Context;
use super::scope::Scope;
use super::table::{PayloadType, Table};
use crate::plan::replies::Sided;
use crate::plan::{Body, LARGEST_PAYLOAD, StateId, Ty};

/// A state as one side has it, and the number of the type for each of its parameters that is a Rust type.
type Instance = (Sided<StateId>, Vec<usize>);

/// A list of types, which may be in terms of one state's parameters.
pub(super) struct ReplyTypes<'a> {
    /// By a template, and the numbers of its variables.
    numbers: BTreeMap<Vec<usize>, usize>,
    types: Vec<Entry<'a>>,
    seen: FxHashSet<Instance>,
}

struct Entry<'a> {
    ty: Ty<'a>,
    /// How to spell it, if a reply receives it.
    received: Option<TokenStream>,
}

/// Follows replies from one state, and lists the types on the way.
struct Walk<'w, 'a> {
    context: &'w Context<'a>,
    scope: Scope<'w>,
    table: &'w mut Table,
    list: &'w mut ReplyTypes<'a>,
    /// Those that this walk has added to `seen`, in order.
    found: Vec<Instance>,
}

impl<'a> ReplyTypes<'a> {
    /// The first types are these many parameters themselves.
    pub fn new(parameters: usize) -> Self {
        let types = (0..parameters).map(|at| Entry { ty: Ty::Var(Var(at)), received: None }).collect();
        Self { numbers: BTreeMap::new(), types, seen: FxHashSet::default() }
    }

    /// Adds what the replies from `root` receive. It fails if there is no end to their types, or to the `budget`.
    pub fn add(&mut self, context: &Context<'a>, table: &mut Table, root: Sided<StateId>, budget: &mut usize) -> bool {
        let (kinds, before) = (&context.plan[root.0].parameters, self.types.len());
        let own = kinds.iter().enumerate().map(|(at, &kind)| if kind == Kind::Data { at } else { 0 }).collect();
        let mut walk = Walk { context, scope: Scope::generic(context, kinds), table, list: self, found: Vec::new() };
        walk.reach((root, own));
        let mut done = 0;
        while let Some(instance) = walk.found.get(done).cloned() {
            if *budget == 0 || walk.state(&instance).is_none() {
                walk.found.iter().for_each(|instance| _ = walk.list.seen.remove(instance));
                self.numbers.retain(|_, number| *number < before);
                self.types.truncate(before);
                return false;
            }
            (*budget, done) = (*budget - 1, done + 1);
        }
        true
    }

    /// What the received types that depend on a parameter must meet.
    pub fn bounds(&self) -> TokenStream {
        let generic = self.types.iter().filter(|entry| !entry.ty.variables().is_empty());
        generic.flat_map(|entry| &entry.received).map(|ty| quote!(#ty: ::core::marker::Send + 'static,)).collect()
    }

    pub fn tokens(&self) -> TokenStream {
        let (mut numbers, mut types) = (TokenStream::new(), TokenStream::new());
        for (key, &number) in &self.numbers {
            let (key, number) = (key.iter().copied().map(Literal::usize_unsuffixed), Literal::usize_unsuffixed(number));
            numbers.extend(quote!((&[#(#key),*], #number),));
        }
        for entry in &self.types {
            types.extend(match &entry.received {
                Some(ty) => quote!(__rt::reply::Payload::<#ty>::TYPE,),
                None => quote!(__rt::reply::PayloadType::UNUSED,),
            });
        }
        quote!(__rt::reply::PayloadTypes { numbers: &[#numbers], types: &[#types] })
    }
}

/// Each method gives `None` if a type has grown too large.
impl<'a> Walk<'_, 'a> {
    fn reach(&mut self, instance: Instance) {
        if self.list.seen.insert(instance.clone()) {
            self.found.push(instance);
        }
    }

    fn state(&mut self, instance: &Instance) -> Option<()> {
        let (id, flipped) = instance.0;
        for equation in &self.context.plan[id].equations {
            if !matches!(equation.body, Body::Next(_)) && equation.body.is_own_turn(flipped) {
                continue;
            } else if let Body::Count { width, .. } = equation.body {
                self.receive(&PayloadType::Count(width.name()), instance)?;
            }
            for next in equation.body.types() {
                self.session(next, flipped, instance)?;
            }
        }
        Some(())
    }

    fn session(&mut self, ty: &Ty<'a>, flipped: bool, within: &Instance) -> Option<()> {
        match ty {
            Ty::Dual(inner) => self.session(inner, !flipped, within),
            Ty::Then(parts) => self.session(&parts[1], flipped, within),
            _ if self.context.plan.is_own_turn(ty, flipped) => Some(()),
            Ty::Message(_, is_session, parts) => {
                self.receive(&if *is_session { PayloadType::Endpoint } else { PayloadType::Rust(&parts[0]) }, within)?;
                self.session(&parts[1], flipped, within)
            }
            Ty::State(id, arguments) => {
                let mut numbers = Vec::new();
                for (argument, &kind) in arguments.iter().zip(&self.context.plan[*id].parameters) {
                    numbers.push(if kind == Kind::Data {
                        self.number(&PayloadType::Rust(argument), within)?
                    } else {
                        0
                    });
                }
                self.reach(((*id, flipped), numbers));
                let summary = self.context.replies.summary((*id, flipped));
                let mut entered = summary.onward.iter().chain(&summary.through);
                entered.try_for_each(|&(var, flipped)| self.session(&arguments[var.0], flipped, within))
            }
            _ => Some(()),
        }
    }

    fn receive(&mut self, payload: &PayloadType<'_, 'a>, within: &Instance) -> Option<()> {
        let number = self.number(payload, within)?;
        let entry = &mut self.list.types[number];
        entry.received.get_or_insert_with(|| match payload {
            PayloadType::Rust(_) => self.scope.ty(&entry.ty),
            PayloadType::Endpoint => quote!(__rt::Link),
            PayloadType::Count(width) => {
                let width = format_ident!("{width}");
                quote!(::core::primitive::#width)
            }
        });
        Some(())
    }

    fn number(&mut self, payload: &PayloadType<'_, 'a>, ((owner, _), given): &Instance) -> Option<usize> {
        let ReplyTypes { numbers, types, .. } = &mut *self.list;
        let mut key = vec![self.table.template(self.context, *owner, payload)];
        payload.variables().iter().for_each(|var| key.push(given[var.0]));
        let number = match (numbers.get(&key), payload) {
            (Some(&number), _) => number,
            (None, PayloadType::Rust(Ty::Var(var))) => given[var.0],
            (None, _) => {
                let ty = match payload {
                    PayloadType::Rust(written) => written.substituted(&|var| types[given[var.0]].ty.clone()),
                    _ => Ty::End,
                };
                (ty.all().len() <= LARGEST_PAYLOAD).then_some(())?;
                types.push(Entry { ty, received: None });
                types.len() - 1
            }
        };
        numbers.insert(key, number);
        Some(number)
    }
}
