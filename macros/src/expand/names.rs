//! The identifiers of generated items.

use proc_macro2::{Ident, Span};
use quote::format_ident;
use rustc_hash::FxHashMap;
use rustc_hash::FxHashSet;
use session_shades_syntax::naming;
use session_shades_theory::{DefId, Label, Symbol, Var};

use crate::plan::{Body, Plan, State, StateId};

pub(super) struct Names {
    states: Vec<Ident>,
    definitions: FxHashSet<String>,
    symbols: FxHashMap<Symbol, Ident>,
    labels: FxHashMap<Label, Ident>,
}

impl Names {
    pub fn new(plan: &Plan<'_>) -> Self {
        let declarations = &plan.program.declarations;
        let mut used: FxHashSet<String> =
            declarations.iter().map(|declaration| declaration.ident.to_string()).collect();
        let state = |(id, state): (usize, &State<'_>)| {
            let owner = &declarations[state.owner.0].ident;
            if id < declarations.len() {
                return owner.clone();
            }
            let (stem, mut number) = (format_ident!("{}_{}", owner, inner_state(state)), 1_usize);
            let mut name = stem.clone();
            while !used.insert(name.to_string()) {
                number += 1;
                name = format_ident!("{}_{}", stem, number);
            }
            generated(name)
        };
        let states: Vec<_> = plan.states.iter().enumerate().map(state).collect();
        let definitions = plan.program.system.definitions[..plan.program.own().count()]
            .iter()
            .map(|definition| definition.name.trim_start_matches("r#"));
        let taken: FxHashSet<String> =
            definitions.clone().flat_map(|n| [n.to_owned(), naming::choice_enum(n), naming::case_enum(n)]).collect();
        let symbol = |(symbol, ident): (&Symbol, &Ident)| {
            let public = if taken.contains(symbol.as_str()) { format_ident!("{}Symbol", ident) } else { ident.clone() };
            (symbol.clone(), generated(public))
        };
        Self {
            states,
            labels: labels(plan),
            definitions: definitions.map(str::to_owned).collect(),
            symbols: plan.program.symbols.iter().map(symbol).collect(),
        }
    }

    pub fn is_definition(&self, name: &str) -> bool {
        self.definitions.contains(name.trim_start_matches("r#"))
    }

    pub fn state(&self, id: StateId) -> &Ident {
        &self.states[id.0]
    }

    /// The type that says which label is meant, where rustc prints one.
    pub fn label(&self, label: &Label) -> &Ident {
        &self.labels[label]
    }

    pub fn symbol(&self, symbol: &Symbol) -> &Ident {
        &self.symbols[symbol]
    }

    pub fn choice_enum(&self, id: DefId) -> Ident {
        let name = &self.states[id.0];
        self.enumeration(naming::choice_enum(&name.to_string()), name.span())
    }

    pub fn case_enum(&self, id: DefId) -> Ident {
        let name = &self.states[id.0];
        self.enumeration(naming::case_enum(&name.to_string()), name.span())
    }

    /// A definition that has an enum's name has been refused. The enum gives way, so that rustc has nothing to add.
    fn enumeration(&self, name: String, span: Span) -> Ident {
        generated(Ident::new(&if self.definitions.contains(&name) { format!("__{name}") } else { name }, span))
    }
}

/// What follows the definition's name in that of a state within it. Errors show it, so it says which state that is. The
/// runtime's `Debug` knows it by its start.
fn inner_state(state: &State<'_>) -> String {
    const MOST_LABELS: usize = 3;
    match &state.equations[0].body {
        Body::Choice(_, branches) => {
            let shown = branches.iter().take(MOST_LABELS).map(|branch| branch.label.as_str());
            let labels = Vec::from_iter(shown.chain((branches.len() > MOST_LABELS).then_some("others")));
            format!("unnamed_choice_of_{}", labels.join("_or_"))
        }
        Body::Count { .. } => "unnamed_count".to_owned(),
        Body::Next(_) => "unnamed_steps".to_owned(),
    }
}

/// Each is named as its variant. Two labels of different definitions may have the same one.
fn labels(plan: &Plan<'_>) -> FxHashMap<Label, Ident> {
    let (mut names, mut taken) = (FxHashMap::default(), FxHashSet::default());
    for label in plan.program.own().flat_map(|id| plan.program.declarations[id.0].labels.keys()) {
        names.entry(label.clone()).or_insert_with(|| {
            let mut name = naming::variant(label);
            while !taken.insert(name.clone()) {
                name.push('_');
            }
            Ident::new(&name, Span::call_site())
        });
    }
    names
}

/// A name that the user did not choose, and so is not to be linted, in its place.
fn generated(mut name: Ident) -> Ident {
    name.set_span(name.span().resolved_at(Span::call_site()));
    name
}

/// The type parameter for a variable.
pub(super) fn generic(var: Var) -> Ident {
    Ident::new(&format!("__V{}", var.0), Span::call_site())
}

/// The local that holds a variable's value.
pub(super) fn local(var: Var) -> Ident {
    Ident::new(&format!("__v{}", var.0), Span::call_site())
}
