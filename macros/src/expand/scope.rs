//! A state as a Rust type, as an expression, and as statements that take one apart.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use session_shades_theory::{Direction, Kind, Symbol, Var};

use super::names::{generic, local};
use super::{Context, list, symbols};
use crate::plan::{LARGEST_STATIC, Ty};

/// What the variables are, where some code is written.
pub(super) struct Scope<'a> {
    context: &'a Context<'a>,
    kinds: &'a [Kind],
    pub types: Vec<TokenStream>,
    /// Where the code is, if it is outside the anonymous `const`. There `__rt` and the aliases are not in scope.
    pub outside: Option<Span>,
    /// A longer index is `Dyn` or `DynStack`; with `None`, all are.
    pub largest_static: Option<u64>,
}

impl<'a> Scope<'a> {
    /// Each variable is a type parameter.
    pub fn generic(context: &'a Context<'a>, kinds: &'a [Kind]) -> Self {
        let types: Vec<_> = (0..kinds.len()).map(|position| generic(Var(position)).into_token_stream()).collect();
        Self { context, kinds, types, outside: None, largest_static: Some(LARGEST_STATIC) }
    }

    /// Each index variable is known only at run time.
    pub fn widened(context: &'a Context<'a>, kinds: &'a [Kind]) -> Self {
        let mut scope = Self::generic(context, kinds);
        for (ty, kind) in scope.types.iter_mut().zip(kinds) {
            match kind {
                Kind::Counter => *ty = quote!(__rt::Dyn),
                Kind::Stack => *ty = quote!(__rt::DynStack),
                Kind::Session | Kind::Data => {}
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
        Self { types: self.types.clone(), outside: Some(Span::call_site()), ..*self }.ty(ty).to_string()
    }

    pub fn ty(&self, ty: &Ty<'_>) -> TokenStream {
        let rt = &if self.outside.is_some() { self.context.private.clone() } else { quote!(__rt) };
        let base = |otherwise: TokenStream| ty.variable().map_or(otherwise, |var| self.types[var.0].clone());
        match ty {
            Ty::End => quote!(#rt::End),
            Ty::Var(var) => self.types[var.0].clone(),
            Ty::Message(direction, is_session, parts) => {
                let (name, [payload, next]) = (message(*direction, *is_session), parts.each_ref().map(|p| self.ty(p)));
                quote!(#rt::#name<#payload, #next>)
            }
            Ty::Dual(inner) => match (self.ty(inner), inner.variable()) {
                (variable, Some(_)) => quote!(<#variable as #rt::Facing<#rt::Flipped, #rt::Push>>::To),
                (state, None) => quote!(#rt::Dual<#state>),
            },
            Ty::State(id, arguments) => {
                let mut name = self.context.names.state(*id).clone();
                name.set_span(self.outside.unwrap_or(name.span()));
                let arguments = arguments.iter().map(|argument| self.ty(argument));
                if ty.parts().is_empty() { quote!(#name) } else { quote!(#name<#(#arguments),*>) }
            }
            Ty::Counter(counter) if self.is_dynamic(counter.offset) => quote!(#rt::Dyn),
            Ty::Counter(counter) => (0..counter.offset).fold(base(quote!(#rt::Z)), |below, _| quote!(#rt::S<#below>)),
            Ty::Stack(stack) if self.is_dynamic(stack.top.len() as u64) => quote!(#rt::DynStack),
            Ty::Stack(stack) => {
                stack.top.iter().rev().fold(base(quote!(#rt::Nil)), |below, symbol| symbols::on_top(rt, symbol, &below))
            }
            Ty::Rust(rust, values) if self.outside.is_some() => rust.tokens(&|var| {
                values.iter().find(|(own, _)| *own == var).map(|(_, value)| self.ty(value)).unwrap_or_default()
            }),
            Ty::Rust(rust, values) => {
                self.context.aliases.applied(rust, &Vec::from_iter(values.iter().map(|(_, value)| self.ty(value))))
            }
        }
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
            Ty::Dual(inner) => match (value(inner), inner.variable()) {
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

    /// A slice of the run-time indices in `ty` that are locals, for `Debug`. They must all be `Dyn` or `DynStack`.
    pub fn indices(&self, ty: &Ty<'_>) -> TokenStream {
        let (mut locals, mut pending) = (Vec::new(), vec![ty]);
        while let Some(part) = pending.pop() {
            let is_index = matches!(part, Ty::Counter(_) | Ty::Stack(_)) && !part.is_big();
            locals.extend(part.variable().filter(|_| is_index).map(local));
            pending.extend(part.parts().into_iter().rev());
        }
        quote!(&[#(::core::convert::From::from(&#locals)),*])
    }

    /// What [`Scope::value`] needs of the variables, as `where` predicates that each end in a comma.
    pub fn bounds(&self, ty: &Ty<'_>) -> TokenStream {
        let mut bounds: Vec<(Var, TokenStream)> =
            self.repeated(&[ty]).into_iter().map(|var| (var, quote!(__rt::Value))).collect();
        for part in ty.all() {
            bounds.extend(match part {
                Ty::Dual(inner) => inner.variable().map(|var| (var, quote!(__rt::Facing<__rt::Flipped, __rt::Push>))),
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
                Ty::Dual(_) => (quote!(((), #(#parts)*)), quote!(__rt::Parts::parts(#whole))),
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
    BTreeSet::from_iter(types.iter().flat_map(|ty| ty.variables())).into_iter().map(generic).collect::<Vec<_>>()
}
