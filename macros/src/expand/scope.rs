//! A state as a Rust type, as an expression, and as statements that take one apart.

use std::collections::BTreeMap;

use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use session_shades_theory::ordering::ordered_set;
use session_shades_theory::{Direction, Kind, Symbol, Var};

use super::names::{generic, local};
use super::{Context, list, symbols};
use crate::host::is_editor;
use crate::plan::{LARGEST_STATIC, Ty};

/// Where some code is written.
#[derive(Clone, Copy)]
pub(super) enum Within {
    /// The anonymous `const`, which has `__rt` and the aliases of Rust types and imports.
    Implementations,
    /// An item in the user's scope, which is said to be at this place.
    Item(Span),
}

/// What the variables are, where some code is written.
pub(super) struct Scope<'a> {
    context: &'a Context<'a>,
    kinds: &'a [Kind],
    pub types: Vec<TokenStream>,
    pub within: Within,
    /// A longer index is `Dyn` or `DynStack`; with `None`, all are.
    pub largest_static: Option<u64>,
}

impl<'a> Scope<'a> {
    /// Each variable is a type parameter.
    pub fn generic(context: &'a Context<'a>, kinds: &'a [Kind]) -> Self {
        let types: Vec<_> = (0..kinds.len()).map(|position| generic(Var(position)).into_token_stream()).collect();
        Self { context, kinds, types, within: Within::Implementations, largest_static: Some(LARGEST_STATIC) }
    }

    /// Each index variable is known only at run time.
    pub fn widened(context: &'a Context<'a>, kinds: &'a [Kind]) -> Self {
        let mut scope = Self::generic(context, kinds);
        for (ty, kind) in scope.types.iter_mut().zip(kinds) {
            match kind {
                Kind::Counter => *ty = quote!(__rt::Dyn),
                Kind::Stack => *ty = quote!(__rt::DynStack),
                Kind::Session | Kind::Part | Kind::Data => {}
                _ => unreachable!("the theory crate is of this version"),
            }
        }
        scope
    }

    /// For patterns, which are spelt out however long they are.
    pub fn spelling_out(self) -> Self {
        Self { largest_static: Some(u64::MAX), ..self }
    }

    fn is_dynamic(&self, length: u64) -> bool {
        self.largest_static.is_none_or(|largest| length > largest)
    }

    /// Text by which to compare types: it has the user's tokens in place of their aliases.
    pub fn spelling(&self, ty: &Ty<'_>) -> String {
        Self { types: self.types.clone(), within: Within::Item(Span::call_site()), ..*self }.ty(ty).to_string()
    }

    pub fn ty(&self, ty: &Ty<'_>) -> TokenStream {
        let rt = &self.context.runtime(self.within);
        let base = |otherwise: TokenStream| ty.variable().map_or(otherwise, |var| self.types[var.0].clone());
        match ty {
            Ty::End => quote!(#rt::End),
            Ty::Var(var) => self.types[var.0].clone(),
            Ty::Message(direction, is_session, parts) => {
                let (name, [payload, next]) = (message(*direction, *is_session), parts.each_ref().map(|p| self.ty(p)));
                quote!(#rt::#name<#payload, #next>)
            }
            Ty::Opposite(inner) | Ty::Closed(inner) => {
                let (name, inner) =
                    (if let Ty::Closed(_) = ty { quote!(Closed) } else { quote!(Opposite) }, self.ty(inner));
                quote!(#rt::#name<#inner>)
            }
            Ty::Then(parts) => {
                let [part, next] = parts.each_ref().map(|part| self.ty(part));
                quote!(#rt::Then<#part, #next>)
            }
            Ty::Sum(..) => quote!(#rt::Dyn),
            Ty::Dual(inner) => match (self.ty(inner), self.whole_variable(inner)) {
                (variable, Some(_)) => quote!(<#variable as #rt::Facing<#rt::Flipped, #rt::Push>>::To),
                (state, None) => quote!(#rt::Dual<#state>),
            },
            Ty::State(id, arguments) if self.context.plan.is_imported(*id) => self.context.imported_state(
                self.within,
                *id,
                &Vec::from_iter(arguments.iter().map(|argument| self.ty(argument))),
            ),
            Ty::State(id, arguments) => {
                let mut name = self.context.names.state(*id).clone();
                if let (Within::Item(place), false) = (self.within, is_editor()) {
                    name.set_span(place);
                }
                let arguments = arguments.iter().map(|argument| self.ty(argument));
                if ty.parts().is_empty() { quote!(#name) } else { quote!(#name<#(#arguments),*>) }
            }
            Ty::Counter(counter) if self.is_dynamic(counter.offset) => quote!(#rt::Dyn),
            Ty::Counter(counter) => (0..counter.offset).fold(base(quote!(#rt::Z)), |below, _| quote!(#rt::S<#below>)),
            Ty::Stack(stack) if self.is_dynamic(stack.top.len() as u64) => quote!(#rt::DynStack),
            Ty::Stack(stack) => {
                stack.top.iter().rev().fold(base(quote!(#rt::Nil)), |below, symbol| symbols::on_top(rt, symbol, &below))
            }
            Ty::Rust(rust, values) => {
                let arguments: Vec<TokenStream> = values.iter().map(|(_, value)| self.ty(value)).collect();
                match (rust.unit(), self.within) {
                    (Some(unit), _) => self.context.imported_type(self.within, unit, rust, &arguments),
                    (None, Within::Implementations) if !rust.is_primitive() => {
                        self.context.aliases.applied(rust, &arguments)
                    }
                    (None, _) => rust.tokens(&|var| {
                        values
                            .iter()
                            .position(|(own, _)| *own == var)
                            .map(|at| arguments[at].clone())
                            .unwrap_or_default()
                    }),
                }
            }
        }
    }

    /// The variable that `ty` is, if that is a whole protocol. A part is flipped by a plain `Dual`.
    fn whole_variable(&self, ty: &Ty<'_>) -> Option<Var> {
        ty.variable().filter(|var| self.kinds[var.0] != Kind::Part)
    }

    /// Whether the runtime can make the value of `ty` from its type. Rustc must recurse through that, so it is small.
    pub fn is_plain(&self, ty: &Ty<'_>) -> bool {
        const LARGEST: usize = 16;
        let size = |part: &Ty<'_>| match part {
            _ if part.is_big() || part.variable().is_some_and(|var| self.kinds[var.0] != Kind::Data) => LARGEST + 1,
            Ty::Counter(counter) => 1 + counter.offset as usize,
            Ty::Stack(stack) => 1 + stack.top.len(),
            _ => 1,
        };
        ty.all().into_iter().map(size).sum::<usize>() <= LARGEST
    }

    /// An expression for `ty`, from the locals of its variables.
    pub fn value(&self, ty: &Ty<'_>) -> TokenStream {
        self.value_sharing(ty, &self.repeated(&[ty]))
    }

    /// Expressions for several types that are all needed.
    pub fn values(&self, types: &[&Ty<'_>]) -> Vec<TokenStream> {
        let repeated = self.repeated(types);
        types.iter().map(|ty| self.value_sharing(ty, &repeated)).collect::<Vec<_>>()
    }

    /// The variables that the types need more than one value of.
    pub fn repeated(&self, types: &[&Ty<'_>]) -> Vec<Var> {
        let mut uses = BTreeMap::<Var, usize>::new();
        types.iter().flat_map(|ty| ty.variables()).for_each(|var| *uses.entry(var).or_default() += 1);
        uses.into_iter()
            .filter(|&(var, uses)| uses > 1 && self.kinds[var.0] != Kind::Data)
            .map(|(var, _)| var)
            .collect::<Vec<_>>()
    }

    fn value_sharing(&self, ty: &Ty<'_>, repeated: &[Var]) -> TokenStream {
        let value = |ty| self.value_sharing(ty, repeated);
        let base = |otherwise: TokenStream| match ty.variable().map(|var| (local(var), repeated.contains(&var))) {
            Some((local, true)) => quote!(__rt::Value::duplicate(&#local)),
            Some((local, false)) => local.into_token_stream(),
            None => otherwise,
        };
        match ty {
            Ty::End => quote!(__rt::End),
            Ty::Var(var) if self.kinds[var.0] != Kind::Data => base(TokenStream::new()),
            Ty::Var(_) | Ty::Rust(..) => quote!(__rt::PhantomData),
            Ty::Message(direction, is_session, parts) => {
                let (name, [payload, next]) = (message(*direction, *is_session), parts.each_ref().map(value));
                quote!(__rt::#name::__new(#payload, #next))
            }
            Ty::Opposite(inner) | Ty::Closed(inner) => {
                let (make, inner) =
                    (if let Ty::Closed(_) = ty { quote!(closed) } else { quote!(opposite) }, value(inner));
                quote!(__rt::#make(#inner))
            }
            Ty::Then(parts) => {
                let ([part, next], [part_type, next_type]) =
                    (parts.each_ref().map(value), parts.each_ref().map(|ty| self.ty(ty)));
                quote!(<#part_type as __rt::Part>::then::<#next_type>(#part, #next))
            }
            Ty::Sum(terms, offset) => {
                let terms = terms.iter().map(|&term| local(term));
                terms.fold(quote!(__rt::add(&__rt::Z, #offset)), |sum, term| quote!(__rt::sum(&#sum, &#term)))
            }
            Ty::Dual(inner) => match (value(inner), self.whole_variable(inner)) {
                (variable, Some(_)) => quote!(__rt::Facing::<__rt::Flipped, __rt::Push>::face(#variable)),
                (state, None) => quote!(__rt::dual(#state)),
            },
            Ty::State(_, arguments) => {
                let arguments = list(arguments.iter().map(value));
                quote!(__rt::Definition::new(#arguments))
            }
            Ty::Counter(counter) if self.is_dynamic(counter.offset) => {
                let (base, offset) = (base(quote!(__rt::Z)), Literal::u64_unsuffixed(counter.offset));
                quote!(__rt::add(&#base, #offset))
            }
            Ty::Counter(counter) => {
                (0..counter.offset).fold(base(quote!(__rt::Z)), |below, _| quote!(__rt::successor(#below)))
            }
            Ty::Stack(stack) if self.is_dynamic(stack.top.len() as u64) => {
                let (base, symbols) = (base(quote!(__rt::Nil)), spellings(&stack.top));
                quote!(__rt::push_all(#base, #symbols))
            }
            Ty::Stack(stack) => stack.top.iter().fold(base(quote!(__rt::Nil)), |below, _| quote!(__rt::push(#below))),
        }
    }

    /// An array of the run-time indices in `ty`, in order. `is_dynamic` says which locals are `Dyn` or `DynStack`.
    pub fn indices(&self, ty: &Ty<'_>, is_dynamic: impl Fn(Var) -> bool) -> TokenStream {
        let (mut values, mut pending) = (Vec::new(), vec![ty]);
        while let Some(part) = pending.pop() {
            match part {
                Ty::Counter(_) | Ty::Sum(..) if part.is_big() => values.push(self.value_sharing(part, &[])),
                Ty::Counter(_) | Ty::Stack(_) if !part.is_big() => {
                    values.extend(
                        part.variable().filter(|&var| is_dynamic(var)).map(|var| local(var).into_token_stream()),
                    );
                }
                _ => pending.extend(part.parts().into_iter().rev()),
            }
        }
        quote!([#(::core::convert::From::from(&#values)),*])
    }

    /// What [`Scope::value`] needs of the variables, as `where` predicates that each end in a comma.
    pub fn bounds(&self, ty: &Ty<'_>) -> TokenStream {
        let mut bounds: Vec<(Var, TokenStream)> =
            self.repeated(&[ty]).into_iter().map(|var| (var, quote!(__rt::Value))).collect();
        for part in ty.all() {
            if let Ty::Sum(terms, _) = part {
                bounds.extend(terms.iter().map(|&term| (term, quote!(__rt::Counter))));
            }
            // In a reply, a parameter may have been replaced by its argument.
            let within_part = if let Ty::Then(parts) = part { parts[0].variables() } else { Vec::new() };
            bounds.extend(within_part.into_iter().filter_map(|var| match self.kinds[var.0] {
                Kind::Data => None,
                Kind::Part => Some((var, quote!(__rt::Part))),
                _ => Some((var, quote!(__rt::Value))),
            }));
            bounds.extend(match part {
                Ty::Dual(inner) => {
                    self.whole_variable(inner).map(|var| (var, quote!(__rt::Facing<__rt::Flipped, __rt::Push>)))
                }
                Ty::Counter(counter) if self.is_dynamic(counter.offset) => {
                    counter.base.map(|var| (var, quote!(__rt::Counter)))
                }
                Ty::Stack(stack) if self.is_dynamic(stack.top.len() as u64) => {
                    stack.rest.map(|var| (var, quote!(__rt::Stack)))
                }
                _ => None,
            });
        }
        bounds
            .into_iter()
            .map(|(var, bound)| (&self.types[var.0], bound))
            .map(|(ty, bound)| quote!(#ty: #bound,))
            .collect()
    }

    /// Statements that bind the local of each variable in `ty`, from `whole`, which is of that type.
    pub fn take_apart(&self, ty: &Ty<'_>, whole: TokenStream) -> TokenStream {
        let (mut statements, mut pending, mut temporaries) = (TokenStream::new(), vec![(ty, whole)], 0_usize);
        while let Some((ty, whole)) = pending.pop() {
            if ty.variables().iter().all(|var| self.kinds[var.0] == Kind::Data) {
                continue;
            }
            let parts: Vec<Ident> =
                (temporaries..temporaries + ty.parts().len()).map(|n| format_ident!("__t{}", n)).collect::<Vec<_>>();
            temporaries += parts.len();
            let (pattern, value) = match ty {
                Ty::State(..) => (list(&parts), quote!(#whole.__parameters)),
                Ty::Message(..) => (quote!((#(#parts),*)), quote!(__rt::Parts::parts(#whole))),
                Ty::Dual(_) | Ty::Closed(_) => (quote!(((), #(#parts)*)), quote!(__rt::Parts::parts(#whole))),
                _ => {
                    let value = match ty {
                        Ty::Counter(counter) => {
                            (0..counter.offset).fold(whole, |above, _| quote!(__rt::predecessor(#above)))
                        }
                        Ty::Stack(stack) => stack.top.iter().fold(whole, |above, _| quote!(__rt::pop(#above))),
                        _ => whole,
                    };
                    (ty.variable().map(local).into_token_stream(), value)
                }
            };
            statements.extend(quote!(let #pattern = #value;));
            pending.extend(ty.parts().into_iter().zip(parts.into_iter().map(ToTokens::into_token_stream)));
        }
        statements
    }
}

/// The name of a message's type.
fn message(direction: Direction, is_session: bool) -> Ident {
    let name = match (direction, is_session) {
        (Direction::Send, false) => "Output",
        (Direction::Receive, false) => "Input",
        (Direction::Send, true) => "OutputChan",
        (Direction::Receive, true) => "InputChan",
    };
    Ident::new(name, Span::call_site())
}

/// A slice of the symbols' names, top last, as the runtime has them.
pub(super) fn spellings(top_first: &[Symbol]) -> TokenStream {
    let names = top_first.iter().rev().map(Symbol::as_str);
    quote!(&[#(#names),*])
}

/// The type parameters for the variables in some types, each once.
pub(super) fn generics(types: &[&Ty<'_>]) -> Vec<Ident> {
    ordered_set(types.iter().flat_map(|ty| ty.variables())).into_iter().map(generic).collect::<Vec<_>>()
}
