//! Diagnostics as rustc errors.

use proc_macro2::{Delimiter, Group, Ident, TokenStream};
use quote::{quote, quote_spanned};
use session_shades_syntax::{Code, Diagnostic, Place};
use session_shades_theory::ordering::Sort;

use super::stand_ins::stand_ins;
use super::{Context, Output};
use crate::host::is_editor;

pub(super) fn expand(context: &Context<'_>, output: &mut Output) {
    let program = context.plan.program;
    let (partings, mut others): (Vec<&Diagnostic>, Vec<_>) = program.diagnostics.iter().partition(|diagnostic| {
        !is_editor()
            && matches!(diagnostic.code, Code::NotDual | Code::NotEquivalent | Code::NotSubtype | Code::NotCompatible)
    });
    others.sort_items_by(|diagnostic| diagnostic.place.first.unwrap().line());
    let mut errors = others.into_iter().map(compile_error);
    if program.own().any(|id| program.declarations[id.0].is_refused) {
        output.items.extend(stand_ins(context, errors.next()));
    }
    output.items.extend(errors);
    output.implementations.extend(partings.into_iter().map(|diagnostic| two_sided(diagnostic, None)));
}

/// The headline with its code, and the other lines.
fn lines(diagnostic: &Diagnostic) -> (String, Vec<&str>) {
    let mut lines = diagnostic.message.lines();
    (format!("[{}] {}", diagnostic.code.name(), lines.next().unwrap_or_default()), lines.collect::<Vec<_>>())
}

pub(super) fn whole_text(diagnostic: &Diagnostic) -> String {
    let (headline, rest) = lines(diagnostic);
    let related =
        diagnostic.related.iter().map(|(place, note)| format!("note: {note}, on line {}", place.first.unwrap().line()));
    [headline].into_iter().chain(rest.into_iter().map(str::to_owned)).chain(related).collect::<Vec<_>>().join("\n")
}

/// A macro call whose span runs from the first token of `place` to the last.
pub(super) fn call_at(place: Place, name: &str, arguments: TokenStream) -> TokenStream {
    let (name, mut group) = (Ident::new(name, place.first), Group::new(Delimiter::Brace, arguments));
    group.set_span(place.last);
    quote_spanned!(place.first=> ::core::#name! #group)
}

pub(super) fn compile_error(diagnostic: &Diagnostic) -> TokenStream {
    let text = whole_text(diagnostic);
    call_at(diagnostic.place, "compile_error", quote!(#text))
}

/// One error that points at the claim and at both definitions. A macro's own error has one span only, so this is an
/// unsatisfied trait bound, with the type put at one side's step and the bound at the other's.
/// With `types` the bound holds, and there is no error, if those two are the same type.
pub(super) fn two_sided(diagnostic: &Diagnostic, types: Option<[TokenStream; 2]>) -> TokenStream {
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
    let reference = argument.as_ref().map(|argument| quote!(&#argument));
    // Where the bound holds, lints run, and the struct has the user's span.
    let made = argument.as_ref().map(|_| {
        quote!(
            const _: ThisSidesStep<()> = ThisSidesStep(__rt::PhantomData);
        )
    });
    let field = quote_spanned!(left.last=> (__rt::PhantomData<fn(#reference)>););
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
            #made
            fn #function<__S: #bound, #parameter>() {}
            fn check() { #function::<#used, #wanted>(); }
        };
    }
}
