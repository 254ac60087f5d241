//! The documentation of generated items.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use quote::quote;
use session_shades_syntax::{Declaration, Program};
use session_shades_theory::ordering::Sort;
use session_shades_theory::{DefId, Equation, Label};

use super::{attributes, page};
use crate::plan::State;

pub(super) const MOST_LINES: usize = 64;
const LONGEST_LINE: usize = 1000;

fn clipped(text: impl ToString) -> String {
    session_shades_syntax::clipped(text, LONGEST_LINE)
}

pub(super) fn name(declaration: &Declaration) -> String {
    declaration.ident.to_string().trim_start_matches("r#").to_owned()
}

/// For each definition, a line for each claim that names it.
pub(super) fn claims_by_definition(program: &Program) -> Vec<Vec<String>> {
    let mut lines = vec![Vec::new(); program.declarations.len()];
    for assertion in program.assertions.iter().filter(|assertion| !assertion.is_negated) {
        let claim = &assertion.claim;
        let names = claim.names();
        let [left, right] = [&claim.left, &claim.right].map(|side| clipped(program.system.show(side, &names)));
        let relation = claim.relation.adjective();
        let verb = if assertion.is_assumed { "is assumed to be" } else { "is" };
        let every = if names.is_empty() { String::new() } else { format!(", for every `{}`", names.join("`, `")) };
        let mut named = assertion.mentions();
        named.sort_items();
        named.dedup();
        named.into_iter().for_each(|id| lines[id.0].push(format!("- `{left}` {verb} {relation} to `{right}`{every}.")));
    }
    lines
}

/// The user's attributes, and then the equations, the class and the claims.
pub(super) fn definition(program: &Program, state: &State<'_>, claims: &[String]) -> TokenStream {
    let declaration = &program.declarations[state.owner.0];
    let summary = if declaration.docs.is_empty() { "A protocol.\n" } else { "" };
    let mut lines = vec![summary.to_owned(), page::equations(program, state.owner)];
    lines.extend(declaration.class.map(|class| format!("- Its class is {class}.")));
    lines.extend(state.has_continuation.then(|| "- Its last parameter is what follows it.".to_owned()));
    lines.extend(claims.iter().take(MOST_LINES).cloned());
    let text = format!(" {}", lines.join("\n").replace('\n', "\n "));
    let (docs, others) = (&declaration.docs, attributes::all(&declaration.attributes));
    quote!(#(#docs)* #[doc = #text] #others)
}

/// `nexts` is what was written after the label, in each choice that has it.
pub(super) fn label(label: &Label, nexts: &[&str]) -> String {
    let mut nexts: Vec<String> = nexts.iter().take(MOST_LINES).map(clipped).collect();
    nexts.sort_items();
    nexts.dedup();
    format!("\n After `{label}` comes `{}`.", nexts.join("` or `"))
}

pub(super) fn equation(program: &Program, id: DefId, equation: &Equation, is_run: bool) -> String {
    let note = if is_run { " `case` runs this equation, so the variant needs no arm." } else { "" };
    format!(" `{}`{note}", clipped(program.system.show_equation(id, equation)))
}

/// The same items, with each implementation left out of the documentation.
pub(super) fn hidden(items: TokenStream) -> TokenStream {
    let (mut hidden_items, mut is_at_item) = (TokenStream::new(), true);
    for tree in items {
        let ends_item = match &tree {
            TokenTree::Ident(word) if is_at_item && word == "impl" => {
                hidden_items.extend(quote!(#[doc(hidden)]));
                false
            }
            TokenTree::Group(group) if group.delimiter() == Delimiter::Brace => {
                let mut block = Group::new(Delimiter::Brace, hidden(group.stream()));
                block.set_span(group.span());
                hidden_items.extend([TokenTree::from(block)]);
                is_at_item = true;
                continue;
            }
            TokenTree::Group(group) => group.delimiter() == Delimiter::Bracket && is_at_item,
            TokenTree::Punct(punct) => punct.as_char() == ';' || (is_at_item && punct.as_char() == '#'),
            _ => false,
        };
        is_at_item = ends_item;
        hidden_items.extend([tree]);
    }
    hidden_items
}
