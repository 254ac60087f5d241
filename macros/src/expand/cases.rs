//! The enum of each definition's equations, and the trait behind `case`.

use std::collections::BTreeMap;

use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{format_ident, quote};
use session_shades_syntax::naming;
use session_shades_theory::ordering::ordered_set;
use session_shades_theory::{Kind, Pattern, Var};

use super::choices::enumeration;
use super::names::local;
use super::scope::{Scope, generics, spellings};
use super::{Context, Output, docs};
use crate::plan::{Body, Equation, Landing, State, StateId, Ty};

pub(super) fn expand(context: &Context<'_>, output: &mut Output) {
    let (plan, landings) = (&context.plan, context.plan.landings());
    let mut groups: BTreeMap<StateId, Vec<StateId>> = BTreeMap::new();
    for (id, state) in plan.iter() {
        match (landings[id.0], state.passes_case_to().filter(|_| plan.comes_to_patterns(id))) {
            (Landing::In(landing), _) => groups.entry(landing).or_default().push(id),
            _ if state.has_patterns() => output.implementations.extend(own_cases(context, id, None, &mut output.items)),
            (_, Some(target)) => output.implementations.extend(forwarded(context, id, &plan.cancelling(target))),
            _ => {}
        }
    }
    for (landing, members) in groups {
        let is_running =
            members.iter().any(|&id| plan[id].equations.iter().any(|e| plan.runnable(&plan[id], e).is_some()));
        let settle = format_ident!("__settle{}", landing.0);
        output.implementations.extend(is_running.then(|| settler(context, landing, &members, &settle)));
        output.implementations.extend(own_cases(context, landing, is_running.then_some(&settle), &mut output.items));
        output
            .implementations
            .extend(members.iter().filter(|&&id| id != landing).map(|&id| by_landing(context, id, landing, &settle)));
    }
}

/// The locals of a state's counters and stacks.
fn indices(state: &State<'_>) -> Vec<Ident> {
    (0..state.parameters.len())
        .filter(|&at| state.parameters[at].is_index())
        .map(|at| local(Var(at)))
        .collect::<Vec<_>>()
}

/// `impl Equations`, whose `body` finds each parameter in its local, with the indices widened.
fn implementation(
    context: &Context<'_>,
    id: StateId,
    arms: &TokenStream,
    bounds: &TokenStream,
    body: &TokenStream,
) -> TokenStream {
    let state = &context.plan[id];
    let (mut scope, own) = (Scope::generic(context, &state.parameters), state.generic(id));
    let (generics, ty, statements) =
        (generics(&[&own]), scope.ty(&own), scope.take_apart(&own, quote!(__rt::Widen::widen(self))));
    scope.largest_static = None;
    let index_bounds = scope.bounds(&own);
    quote! {
        impl<__W, #(#generics),*> __rt::Equations<__W> for #ty where #index_bounds #bounds {
            type Arms = #arms;
            fn applying(self, __link: __rt::Link) -> __rt::Result<Self::Arms> { #statements #body }
        }
    }
}

/// `if` the equation applies to the locals: takes its patterns off them, and runs `then`.
fn when(equation: &Equation<'_>, takes_off: bool, then: &TokenStream) -> TokenStream {
    let (mut tests, mut statements) = (vec![quote!(true)], TokenStream::new());
    for (position, pattern) in equation.patterns.iter().enumerate() {
        let (local, is_whole) = (local(Var(position)), !pattern.binds());
        match pattern {
            Pattern::Any => {}
            Pattern::Exactly(value) | Pattern::AtLeast(value) => {
                let (value, compare) =
                    (Literal::u64_unsuffixed(*value), if is_whole { quote!(==) } else { quote!(>=) });
                tests.push(quote!(__rt::Counter::count(&#local) #compare #value));
                statements.extend(quote!(let #local = __rt::subtract(&#local, #value);));
            }
            Pattern::Whole(top) | Pattern::Top(top) => {
                let (symbols, count) = (spellings(top), top.len());
                tests.push(quote!(__rt::has_top(&#local, #symbols, #is_whole)));
                statements.extend(quote!(let #local = __rt::pop_many(#local, #count);));
            }
            _ => unreachable!("the theory crate is of this version"),
        }
    }
    let statements = takes_off.then_some(statements);
    quote!(if #(#tests)&&* { #statements #then })
}

fn no_equation(context: &Context<'_>, id: StateId) -> TokenStream {
    let name = context.names.state(id).to_string();
    quote!(return __rt::Err(__rt::Error::NoEquation(#name)))
}

/// A definition's own enum. With `settle`, its silent equations are run first, and so their variants are absent.
fn own_cases(context: &Context<'_>, id: StateId, settle: Option<&Ident>, items: &mut TokenStream) -> TokenStream {
    let (plan, state) = (&context.plan, &context.plan[id]);
    let (definition, name) = (&plan.program.system[state.owner], context.names.case_enum(state.owner));
    let mut variants = BTreeMap::new();
    let (mut bounds, mut tests) = (TokenStream::new(), TokenStream::new());
    for ((equation, written), text) in
        state.equations.iter().zip(&definition.equations).zip(naming::case_variants(definition))
    {
        let (variant, is_run) =
            (Ident::new(&text, Span::call_site()), settle.is_some() && plan.runnable(state, equation).is_some());
        let doc = docs::equation(plan.program, state.owner, written, is_run);
        let (scope, held) = match &equation.body {
            Body::Next(next) if !matches!(next, Ty::End | Ty::Message(..)) => {
                (Scope::widened(context, &state.parameters), plan.cancelling(next))
            }
            _ => (Scope::widened(context, &state.parameters).spelling_out(), state.applied(id, &equation.patterns)),
        };
        let (ty, value, how) = (scope.ty(&held), scope.value(&held), context.how_for(&held));
        let arm = if is_run {
            quote!(__rt::Absent)
        } else {
            bounds.extend([scope.bounds(&held), quote!(#ty: __rt::Facing<__W, #how>,)]);
            let indices = scope.indices(&held, |_| true);
            let endpoint = quote!(__rt::endpoint::<__W, #how, #ty>(__link, &#indices, #value));
            let then = quote!(return __rt::Ok(#name::#variant(#endpoint)););
            tests.extend(when(equation, true, &then));
            quote!(__rt::Chan<<#ty as __rt::Facing<__W, #how>>::To>)
        };
        variants.insert(text, ((variant, quote!(#[doc = #doc])), arm));
    }
    let (variants, arms): (Vec<_>, Vec<_>) = variants.into_values().unzip();
    let doc = format!(" The equations of [`{}`]: what `case` gives.", docs::name(&plan.program.declarations[id.0]));
    items.extend(enumeration(context, state.owner, &name, &doc, variants));
    let (indices, otherwise) = (indices(state), no_equation(context, id));
    let counters = (0..state.parameters.len()).filter(|&at| state.parameters[at] == Kind::Counter).map(Var).map(local);
    let run = settle.map(|settle| {
        let (positions, start) = (positions(settle), position(id));
        quote!(let (#(#indices,)*) = #settle(#positions::#start(#(#indices),*))?;)
    });
    implementation(
        context,
        id,
        &quote!(#name<#(#arms),*>),
        &bounds,
        &quote!(#run #(__rt::in_range(&#counters)?;)* #tests #otherwise),
    )
}

fn positions(settle: &Ident) -> Ident {
    format_ident!("{}_at", settle)
}

fn position(id: StateId) -> Ident {
    format_ident!("At{}", id.0)
}

/// A function that runs silent equations, in a loop, and gives the indices with which they land.
fn settler(context: &Context<'_>, landing: StateId, members: &[StateId], settle: &Ident) -> TokenStream {
    let (plan, positions) = (&context.plan, positions(settle));
    let types = |state: &State<'_>| {
        let kinds = state.parameters.iter().filter(|kind| kind.is_index());
        kinds
            .map(|&kind| if kind == Kind::Counter { quote!(__rt::Dyn) } else { quote!(__rt::DynStack) })
            .collect::<Vec<_>>()
    };
    let (mut variants, mut arms) = (TokenStream::new(), TokenStream::new());
    let (mut pending, mut seen) = (members.to_vec(), ordered_set(members.iter().copied()));
    while let Some(id) = pending.pop() {
        let (state, mut tests) = (&plan[id], TokenStream::new());
        let (mut scope, own, types, indices) =
            (Scope::widened(context, &state.parameters), position(id), types(state), indices(state));
        scope.largest_static = None;
        for equation in &state.equations {
            tests.extend(match plan.runnable(state, equation) {
                None => when(equation, false, &quote!(return __rt::Ok((#(#indices,)*));)),
                Some((target, arguments)) => {
                    pending.extend(seen.insert(target).then_some(target));
                    let passed = arguments
                        .iter()
                        .filter(|argument| matches!(argument, Ty::Counter(_) | Ty::Sum(..) | Ty::Stack(_)));
                    let (next, values) = (position(target), scope.values(&passed.collect::<Vec<_>>()));
                    when(equation, true, &quote!(__at = #positions::#next(#(#values),*); continue;))
                }
            });
        }
        let otherwise = no_equation(context, id);
        variants.extend(quote!(#own(#(#types),*),));
        arms.extend(quote!(#positions::#own(#(#indices),*) => { #tests #otherwise }));
    }
    let landed = types(&plan[landing]);
    quote! {
        enum #positions { #variants }
        fn #settle(mut __at: #positions) -> __rt::Result<(#(#landed,)*)> {
            loop { match __at { #arms } }
        }
    }
}

/// For a definition all of whose equations are silent, and land in another.
fn by_landing(context: &Context<'_>, id: StateId, landing: StateId, settle: &Ident) -> TokenStream {
    let (state, target) = (&context.plan[id], &context.plan[landing]);
    // The landing's indices are given variables after the state's own; the other arguments are passed on in order.
    let kinds = [state.parameters.as_slice(), &target.parameters].concat();
    let mut carried = (0..state.parameters.len()).filter(|&at| !kinds[at].is_index());
    let source = |at: usize| if kinds[at].is_index() { at } else { carried.next().unwrap_or(at) };
    let sources: Vec<usize> = (state.parameters.len()..kinds.len()).map(source).collect();
    let landed =
        Ty::State(landing, sources.iter().map(|&at| crate::plan::variable(Var(at), kinds[at])).collect::<Vec<_>>());
    let results = sources.iter().filter(|&&at| kinds[at].is_index()).map(|&at| local(Var(at)));
    let (scope, positions, start, indices) =
        (Scope::widened(context, &kinds), positions(settle), position(id), indices(state));
    let (ty, value) = (scope.ty(&landed), scope.value(&landed));
    let body = quote! {
        let (#(#results,)*) = #settle(#positions::#start(#(#indices),*))?;
        <#ty as __rt::Equations<__W>>::applying(#value, __link)
    };
    implementation(
        context,
        id,
        &quote!(<#ty as __rt::Equations<__W>>::Arms),
        &quote!(#ty: __rt::Equations<__W>,),
        &body,
    )
}

/// For a state without patterns whose right-hand side starts with another state, or with a part.
fn forwarded(context: &Context<'_>, id: StateId, target: &Ty<'_>) -> TokenStream {
    let state = &context.plan[id];
    let (scope, own) = (Scope::generic(context, &state.parameters), state.generic(id));
    let (generics, own, ty, bounds) = (generics(&[&own]), scope.ty(&own), scope.ty(target), scope.bounds(target));
    quote! {
        impl<__W, #(#generics),*> __rt::Equations<__W> for #own where #bounds #ty: __rt::Equations<__W> {
            type Arms = <#ty as __rt::Equations<__W>>::Arms;
            fn applying(self, __link: __rt::Link) -> __rt::Result<Self::Arms> {
                __rt::Equations::<__W>::applying(__rt::Equation::body(self), __link)
            }
        }
    }
}
