//! Diagnostics as rustc errors, the checks that only rustc can make, and stand-ins for refused definitions.

use std::cell::LazyCell;

use proc_macro2::{Delimiter, Group, Ident, Literal, TokenStream, TokenTree};
use quote::{format_ident, quote, quote_spanned};
use session_shades_syntax::{Assertion, Code, Diagnostic, Place, RustcCheck};
use session_shades_theory::DefId;
use session_shades_theory::collections::{HashMap, Listed, sort_by_key};

use super::{Context, Output};
use crate::invocation::Invocation;

pub(super) fn expand(context: &Context<'_>, invocation: &Invocation, output: &mut Output) {
    let program = context.plan.program;
    let (partings, mut others): (Vec<&Diagnostic>, Vec<_>) = program
        .diagnostics
        .iter()
        .partition(|diagnostic| matches!(diagnostic.code, Code::NotDual | Code::NotEquivalent));
    sort_by_key(&mut others, |diagnostic| diagnostic.place.first.unwrap().line());
    let mut errors = others.into_iter().map(compile_error);
    if program.declarations.iter().any(|declaration| declaration.is_refused) {
        output.items.extend(errors.next().map(|error| stand_ins(context, &error)));
    }
    output.items.extend(errors);
    output.implementations.extend(partings.into_iter().map(|diagnostic| two_sided(diagnostic, &[], None)));
    let identifiers = LazyCell::new(|| invocation.identifiers());
    for (assertion, check) in program.assertions.iter().flat_map(|a| a.checks.iter().map(move |check| (a, check))) {
        output.implementations.extend(rustc_check(&identifiers, assertion, check));
    }
}

/// The headline with its code, and the other lines.
fn lines(diagnostic: &Diagnostic) -> (String, Vec<&str>) {
    let mut lines = diagnostic.message.lines();
    (format!("[{}] {}", diagnostic.code.name(), lines.next().unwrap_or_default()), lines.list())
}

fn whole_text(diagnostic: &Diagnostic) -> String {
    let (headline, rest) = lines(diagnostic);
    let related =
        diagnostic.related.iter().map(|(place, note)| format!("note: {note}, on line {}", place.first.unwrap().line()));
    [headline].into_iter().chain(rest.into_iter().map(str::to_owned)).chain(related).list().join("\n")
}

/// A macro call whose span runs from the first token of `place` to the last.
fn call_at(place: Place, name: &str, arguments: TokenStream) -> TokenStream {
    let (name, mut group) = (Ident::new(name, place.first), Group::new(Delimiter::Brace, arguments));
    group.set_span(place.last);
    quote_spanned!(place.first=> ::core::#name! #group)
}

fn compile_error(diagnostic: &Diagnostic) -> TokenStream {
    let text = whole_text(diagnostic);
    call_at(diagnostic.place, "compile_error", quote!(#text))
}

/// Types for the refused definitions, in whose use rustc finds no fault. One of the errors is their cause.
fn stand_ins(context: &Context<'_>, error: &TokenStream) -> TokenStream {
    let (plan, names, mut tokens) = (&context.plan, &context.names, TokenStream::new());
    let (mut carrier, private) = (None, &context.private);
    for (id, declaration) in
        plan.program.declarations.iter().enumerate().filter(|(_, declaration)| declaration.is_refused)
    {
        let (visibility, name) = (plan.visibilities[id], &declaration.ident);
        let first = carrier.get_or_insert_with(|| {
            let first = format_ident!("__{}_refused", name);
            tokens.extend(quote!(#[allow(warnings)] const #first: ::core::primitive::usize = #error;));
            first
        });
        // Its parameters may not have been read, so there are some to spare.
        let parameters: Vec<Ident> =
            (0..plan.states[id].parameters.len() + 4).map(|at| format_ident!("P{}", at)).list();
        let choice = declaration.labels.is_empty().then(|| names.choice_enum(DefId(id)));
        let enums = choice.into_iter().chain([names.case_enum(DefId(id))]);
        for name in enums.filter(|name| plan.program.system.find(&name.to_string()).is_none()).chain([name.clone()]) {
            tokens.extend(quote!(#[allow(warnings)] #visibility type #name<#(#parameters = ()),*> = #private::Refused<(#(#parameters),*), #first>;));
        }
    }
    tokens
}

/// One error that points at the claim and at both definitions. A macro's own error has one span only, so this is an
/// unsatisfied trait bound, with the type put at one side's step and the bound at the other's.
/// With `types` the bound holds, and there is no error, if those two are the same type.
fn two_sided(diagnostic: &Diagnostic, generics: &[Ident], types: Option<[TokenStream; 2]>) -> TokenStream {
    let ([(left, _), (right, _)], claim) = (diagnostic.related.as_slice(), diagnostic.place) else {
        return compile_error(diagnostic);
    };
    let ((headline, rest), escaped) = (lines(diagnostic), |text: &str| text.replace('{', "{{").replace('}', "}}"));
    let (message, label) = (escaped(&headline), escaped(rest[0]));
    let notes = rest[1..].iter().map(|line| escaped(line.trim().trim_start_matches("help: ")));
    let closing = |place: &Place| quote_spanned!(place.last=> >);
    let (left_end, right_end, claim_end) = (closing(left), closing(right), closing(&claim));
    let (parameter, [given, wanted], holds) = match types {
        Some(types) => (
            quote!(__T: ?::core::marker::Sized),
            types,
            quote_spanned!(left.first=> impl<__T: ?::core::marker::Sized> FitsTheOtherSide<__T> for ThisSidesStep<__T #left_end {}),
        ),
        None => (quote!(), [quote!(), quote!()], quote!(impl FitsTheOtherSide for () {})),
    };
    let argument = (!parameter.is_empty()).then(|| quote!(__T));
    let field = quote_spanned!(left.last=> (__rt::PhantomData<fn(&(#argument))>););
    let step = quote_spanned!(left.first=> struct ThisSidesStep<#parameter #left_end #field);
    let bound = quote_spanned!(right.first=> FitsTheOtherSide<#argument #right_end);
    let used = quote_spanned!(claim.first=> ThisSidesStep<#given #claim_end);
    let function = Ident::new("the_other_side", right.first);
    quote! {
        const _: () = {
            #[diagnostic::on_unimplemented(message = #message, label = #label, #(note = #notes),*)]
            trait FitsTheOtherSide<#parameter> {}
            #[diagnostic::do_not_recommend]
            #holds
            #step
            fn #function<__S: #bound, #parameter>() {}
            fn check<#(#generics),*>() { #function::<#used, #wanted>(); }
        };
    }
}

fn rustc_check(identifiers: &HashMap<String, Ident>, assertion: &Assertion, check: &RustcCheck) -> TokenStream {
    let generics: Vec<Ident> =
        assertion.claim.variables.iter().map(|variable| format_ident!("__Of{}", variable.name)).list();
    let ty = |spelling: &String| respelt(spelling.parse().unwrap_or_default(), identifiers);
    match check {
        RustcCheck::Same(pair, error) => two_sided(error, &generics, Some(pair.each_ref().map(ty))),
        RustcCheck::NotAllSame(pairs, error) => {
            let (lefts, rights): (Vec<_>, Vec<_>) = pairs.iter().map(|(left, right)| (ty(left), ty(right))).unzip();
            let text = Literal::string(&whole_text(error));
            let panic = call_at(error.place, "panic", quote!("{}", #text));
            quote! {
                const _: () = {
                    use __rt::Different as _;
                    if #(__rt::Compare::<#lefts, #rights>::IS_SAME)&&* { #panic }
                };
            }
        }
    }
}

/// A spelling as tokens again, in which `$T` is the claim's variable. The user's own identifiers are used, so that
/// `$crate` means what it did, and an unknown type is reported where it was written.
fn respelt(tokens: TokenStream, identifiers: &HashMap<String, Ident>) -> TokenStream {
    let (mut is_marked, mut respelt_tokens) = (false, TokenStream::new());
    for tree in tokens {
        let was_marked =
            std::mem::replace(&mut is_marked, matches!(&tree, TokenTree::Punct(mark) if mark.as_char() == '$'));
        respelt_tokens.extend(match tree {
            _ if is_marked => None,
            TokenTree::Ident(name) if was_marked && name != "crate" => Some(format_ident!("__Of{}", name).into()),
            TokenTree::Ident(name) => {
                let written = identifiers.get(&format!("{}{name}", if was_marked { "$" } else { "" }));
                Some(written.unwrap_or(&name).clone().into())
            }
            TokenTree::Group(group) => Some(Group::new(group.delimiter(), respelt(group.stream(), identifiers)).into()),
            tree => Some(tree),
        });
    }
    respelt_tokens
}
