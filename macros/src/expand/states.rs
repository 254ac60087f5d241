//! The struct or alias of each state, and the traits that say what one step of it is.

use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use session_shades_theory::{Direction, Kind, Var, View};

use super::deprecation::as_generated;
use super::names::{generic, local};
use super::scope::{Scope, Within, generics};
use super::{Context, Output, counts, docs, list, suspects, widen};
use crate::plan::{Body, State, StateId, Ty, variable};

pub(super) fn expand(context: &Context<'_>, output: &mut Output) {
    let claims = docs::claims_by_definition(context.plan.program);
    for (id, state) in context.plan.iter() {
        let attributes = match context.plan.is_definition(id) {
            true => docs::definition(context.plan.program, state, &claims[id.0]),
            false => quote!(#[doc(hidden)]),
        };
        let item = match &state.alias {
            Some(meaning) => alias(context, id, state, meaning),
            None => structure(context, id, state),
        };
        let visibility = as_generated(context.plan.visibilities[state.owner.0].to_token_stream());
        output.items.extend(quote!(#attributes #visibility #item));
        if state.alias.is_none() {
            output
                .implementations
                .extend([definition, equations, widen::expand, frame, continued].map(|part| part(context, id, state)));
        }
    }
}

/// The user's names for the parameters, for the documentation, unless they are among `taken`.
fn parameter_names(context: &Context<'_>, id: StateId, state: &State<'_>, taken: &str) -> Vec<Ident> {
    let equations = &context.plan.program.system[state.owner].equations;
    let mut taken: Vec<String> = taken.split(|c: char| !c.is_alphanumeric() && c != '_').map(str::to_owned).collect();
    let name = |position: usize| {
        let written = equations
            .iter()
            .filter_map(|equation| equation.variables[..equation.patterns.len()].get(position))
            .map(String::as_str);
        let mut wishes = written.chain(if position < equations[0].patterns.len() { ["N", "M"] } else { ["K", "Next"] });
        let is_usable = |wish: &&str| wish.starts_with(char::is_uppercase) && !taken.iter().any(|other| other == wish);
        match wishes.find(is_usable).filter(|_| context.plan.is_definition(id)) {
            Some(wish) => {
                taken.push(wish.to_owned());
                Ident::new(wish, Span::call_site())
            }
            None => generic(Var(position)),
        }
    };
    (0..state.parameters.len()).map(name).collect::<Vec<_>>()
}

fn header(context: &Context<'_>, id: StateId, state: &State<'_>, parameters: &[Ident]) -> TokenStream {
    let (name, private) = (context.names.state(id), &context.private);
    let default = state.has_continuation.then(|| quote!(= #private::End));
    let comma = (!parameters.is_empty()).then(|| quote!(,));
    let question = context.plan.is_alias_of_import(id).then(|| quote!(#comma __Ask = #private::Meaning));
    // With the name's span, rustc points at the name, and not at the whole invocation, when it mentions the type.
    quote_spanned!(name.span().resolved_at(Span::call_site())=> #name<#(#parameters),* #default #question>)
}

fn alias(context: &Context<'_>, id: StateId, state: &State<'_>, meaning: &Ty<'_>) -> TokenStream {
    // For `Emit = dual Tree`, users expect `Emit<K>` to be `Dual<Tree<K>>`, so its `K` is what follows `Tree`.
    let is_flipped = |var: Var| meaning.core().1 && state.has_continuation && var.0 + 1 == state.parameters.len();
    let meaning = meaning.substituted(&|var| match is_flipped(var) {
        true => Ty::Var(var).flipped(),
        false => variable(var, state.parameters[var.0]),
    });
    let mut scope = Scope::generic(context, &state.parameters);
    let parameters = parameter_names(context, id, state, &scope.spelling(&meaning));
    scope.types = parameters.iter().map(ToTokens::to_token_stream).collect();
    scope.within = Within::Item(context.names.state(id).span());
    let (header, meaning) = (header(context, id, state, &parameters), scope.ty(&meaning));
    let (private, home) = (&context.private, context.own_home());
    match context.plan.is_alias_of_import(id) {
        true => quote!(type #header = <__Ask as #private::Ask<#meaning, #home>>::Answer;),
        false => quote!(type #header = #meaning;),
    }
}

/// The type of the one field: a value for each parameter, except that a Rust type is only mentioned.
pub(super) fn field(state: &State<'_>, parameters: &[Ident], runtime: &TokenStream) -> TokenStream {
    let held = |(name, kind): (&Ident, &Kind)| {
        if *kind == Kind::Data { quote!(#runtime::Mention<#name>) } else { quote!(#name) }
    };
    list(parameters.iter().zip(&state.parameters).map(held))
}

/// `Login = ?Login.end` is mostly meant for a struct `Login` of the user's. Rustc then reports the name, and takes
/// the implementations to be for that struct. They name no field, so that it finds no more faults.
fn is_own_payload(id: StateId, state: &State<'_>) -> bool {
    let mut parts = state.equations.iter().flat_map(|equation| equation.body.types()).flat_map(Ty::all);
    let is_own = |ty: &Ty<'_>| matches!(ty, Ty::State(other, _) if *other == id);
    state.parameters.is_empty() && parts.any(|part| matches!(part, Ty::Message(_, _, parts) if is_own(&parts[0])))
}

fn structure(context: &Context<'_>, id: StateId, state: &State<'_>) -> TokenStream {
    let parameters = parameter_names(context, id, state, &context.private.to_string());
    let (header, field) = (header(context, id, state, &parameters), field(state, &parameters, &context.private));
    let span = context.names.state(id).span().resolved_at(Span::call_site());
    match is_own_payload(id, state) {
        true => quote_spanned!(span=> struct #header;),
        false => quote_spanned!(span=> struct #header { #[doc(hidden)] pub __parameters: #field }),
    }
}

fn definition(context: &Context<'_>, id: StateId, state: &State<'_>) -> TokenStream {
    let own = state.generic(id);
    let (generics, own) = (generics(&[&own]), Scope::generic(context, &state.parameters).ty(&own));
    let entry = match (context.plan.exits[id.0].as_slice(), state.forwards_to()) {
        ([], _) => quote!(__rt::Inner),
        (_, Some(_)) if !context.plan.is_definition(id) => quote!(__rt::Inner),
        (&[only], Some(_)) => {
            let continuation = generic(only);
            quote!(__rt::ByContinuation<#continuation>)
        }
        _ => quote!(__rt::Own),
    };
    let field = field(state, &generics, &quote!(__rt));
    let (home, ending) =
        (context.own_home(), if state.has_continuation { quote!(__rt::Continues) } else { quote!(__rt::Ends) });
    let turns = super::replies::turns(context, id);
    let key = context.plan.is_definition(id).then(|| context.state_key(id)).into_iter();
    let widening = widen::marker(context, state);
    let new = if is_own_payload(id, state) { quote!(__rt::known_as(#own)) } else { quote!(Self { __parameters }) };
    let parameterised = (!state.parameters.is_empty()).then(|| {
        quote! {
            impl<#(#generics),*> __rt::Parameterised for #own {
                fn parameters(&self) -> &#field { &self.__parameters }
            }
        }
    });
    quote! {
        impl<#(#generics),*> __rt::Definition for #own {
            type Parameters = #field;
            type Entry = #entry;
            type Ending = #ending;
            type Widening = #widening;
            type Turns = #turns;
            type Home = #home;
            #(const KEY: ::core::primitive::u64 = #key;)*
            fn new(__parameters: #field) -> Self { #new }
        }
        #parameterised
    }
}

fn equations(context: &Context<'_>, id: StateId, state: &State<'_>) -> TokenStream {
    let scope = Scope::generic(context, &state.parameters);
    let patterns = Scope::generic(context, &state.parameters).spelling_out();
    let mut tokens = TokenStream::new();
    for equation in &state.equations {
        let own = state.applied(id, &equation.patterns);
        let (mut how, mut bounds, mut named) = (context.how(), TokenStream::new(), None);
        let (body, value) = match &equation.body {
            Body::Next(next) => {
                let next = named.insert(context.plan.cancelling(next));
                let value = || [patterns.take_apart(&own, quote!(self)), scope.value(next)].into_iter().collect();
                (how, bounds) = (context.how_for(next), scope.bounds(next));
                (scope.ty(next), (!scope.is_plain(next)).then(value))
            }
            Body::Choice(view, _) => {
                let head = if *view == View::Select { quote!(__rt::Select) } else { quote!(__rt::Offer) };
                (quote!(#head<Self>), None)
            }
            Body::Count { direction, width, next } => {
                tokens.extend(counts::bind(context, state, &own, next));
                let head =
                    if *direction == Direction::Send { quote!(__rt::OutputCount) } else { quote!(__rt::InputCount) };
                let width = Ident::new(width.name(), Span::call_site());
                (quote!(#head<::core::primitive::#width, Self>), Some(quote!(#head(self, __rt::PhantomData))))
            }
        };
        let (generics, own) = (generics(&[&own]), patterns.ty(&own));
        let types = quote!(type Body = #body; type How = #how;);
        let code = match value {
            None => quote!(impl<#(#generics),*> __rt::PlainEquation for #own { #types }),
            Some(value) => quote! {
                impl<#(#generics),*> __rt::Equation for #own where #bounds {
                    #types
                    fn body(self) -> Self::Body { #value }
                }
            },
        };
        tokens.extend(suspects::gathered(context, &named, code));
    }
    tokens
}

fn frame(context: &Context<'_>, id: StateId, state: &State<'_>) -> TokenStream {
    let exits = &context.plan.exits[id.0];
    if exits.is_empty() {
        return TokenStream::new();
    }
    let (mut scope, own, how) = (Scope::generic(context, &state.parameters), state.generic(id), context.how());
    let (generics, outer, statements) = (generics(&[&own]), scope.ty(&own), scope.take_apart(&own, quote!(self)));
    for (number, exit) in exits.iter().enumerate() {
        let number = Literal::usize_unsuffixed(number);
        scope.types[exit.0] = quote!(__rt::Ret<'__k, #number>);
    }
    let (inner, value) = (scope.ty(&own), scope.value(&own));
    let (types, locals): (Vec<Ident>, Vec<Ident>) = exits.iter().map(|&exit| (generic(exit), local(exit))).unzip();
    quote! {
        impl<#(#generics),*> __rt::Frame for #outer {
            type Inner<'__k> = #inner;
            type Exits = (#(#types,)*);
            type How = #how;
            fn split<'__k>(self, __frame: __rt::FrameId) -> (Self::Inner<'__k>, Self::Exits) {
                #statements
                let __exits = (#(#locals,)*);
                #(let #locals = __frame.exit();)*
                (#value, __exits)
            }
        }
    }
}

/// What lets a state be a part. One that is within a definition can only be that in an argument.
fn continued(context: &Context<'_>, id: StateId, state: &State<'_>) -> TokenStream {
    if !state.has_continuation || !(context.plan.is_definition(id) || context.plan.has_parts) {
        return TokenStream::new();
    }
    let (mut scope, own, last) =
        (Scope::generic(context, &state.parameters), state.generic(id), Var(state.parameters.len() - 1));
    let (generics, before, statements) = (generics(&[&own]), scope.ty(&own), scope.take_apart(&own, quote!(self)));
    scope.types[last.0] = quote!(__K);
    let (after, value, ty, local) = (scope.ty(&own), scope.value(&own), generic(last), local(last));
    quote! {
        impl<#(#generics),*> __rt::Continued for #before {
            type Last = #ty;
            type With<__K> = #after;
            fn with<__K>(self, __change: impl ::core::ops::FnOnce(#ty) -> __K) -> #after {
                #statements
                let #local = __change(#local);
                #value
            }
        }
    }
}
