//! The documentation of generated items.

use proc_macro2::TokenStream;
use quote::quote;
use session_shades_syntax::{Declaration, Program};
use session_shades_theory::ordering::Sort;
use session_shades_theory::{DefId, Equation, Label};

use super::attributes;
use crate::plan::State;

const MOST_LINES: usize = 64;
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
    let (declaration, definition) = (&program.declarations[state.owner.0], &program.system[state.owner]);
    let mut lines =
        vec![if declaration.docs.is_empty() { "A protocol.\n" } else { "" }.to_owned(), "```text".to_owned()];
    lines.extend(
        definition.equations.iter().take(MOST_LINES).map(|e| clipped(program.system.show_equation(state.owner, e))),
    );
    lines.extend((definition.equations.len() > MOST_LINES).then(|| "…".to_owned()));
    lines.push("```\n".to_owned());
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
