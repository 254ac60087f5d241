//! Naming the types of other invocations. The runtime's `export` module has the traits.

use std::collections::BTreeMap;

use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, format_ident, quote};
use session_shades_syntax::{Parsed, Program, RustType, Use};
use session_shades_theory::{DefId, Kind, Var};

use super::deprecation::as_generated;
use super::errors::call_at;
use super::names::generic;
use super::scope::Within;
use super::{Context, Output, list, states};
use crate::host::is_editor;
use crate::plan::{Plan, StateId, Ty};
use crate::units::{Imports, UnitId, hash};

/// What an invocation imports, and what it is to those that import it.
pub(crate) struct Linkage<'a> {
    pub(super) id: UnitId,
    pub(super) source: String,
    pub(super) imports: &'a Imports,
    /// Each `use`. Only the first ones have been followed, as many as `imports` has links.
    pub(super) uses: Vec<Use>,
    /// The path of each.
    paths: Vec<TokenStream>,
}

impl<'a> Linkage<'a> {
    pub fn new(parsed: &Parsed, imports: &'a Imports) -> Self {
        let (source, uses) = (parsed.export(), parsed.uses().to_vec());
        let paths = uses.iter().map(|import| as_generated(import.path.clone())).collect();
        Self { id: UnitId::fresh(&source, imports), source, imports, uses, paths }
    }

    pub(super) fn path(&self, import: usize) -> &TokenStream {
        &self.paths[import]
    }

    /// The definitions of the `use`s that have been followed, each with its position.
    pub(super) fn followed(&self, program: &Program) -> Vec<(usize, DefId)> {
        program.imports.iter().copied().take(self.imports.links.len()).enumerate().collect()
    }
}

/// Gives each import an alias, and checks that its path leads to the type whose equations its macro gave.
/// A type of the user's may hide that one.
pub(super) fn expand(context: &Context<'_>, output: &mut Output) {
    let plan = &context.plan;
    for (at, &DefId(id)) in plan.program.imports.iter().enumerate() {
        let declaration = &plan.program.declarations[id];
        if !declaration.is_refused {
            let key = context.state_key(meant(plan, StateId(id)).first().copied().unwrap_or(StateId(id)));
            let (path, state) = (context.linkage.path(at), &plan[StateId(id)]);
            let text = "[undefined] this path leads to another type than the definition of its name\nhelp: import the definition from its own module";
            let panic = call_at(declaration.ident.span().into(), "panic", quote!(#text));
            // Rustc finds an implementation out of place in a function, unless it names something of that function's.
            let alias = context.import(Within::Implementations, at);
            let parameters = Vec::from_iter((0..state.parameters.len()).map(Var).map(generic));
            output.linted.extend(quote!(type #alias<#(#parameters),*> = #path<#(#parameters),*>;));
            if is_editor() {
                continue;
            }
            let any = context.any_arguments(&quote!(__rt), at);
            // The path of an alias only leads to its home. Any other is the state, so it must not flip or wrap anything.
            let is_changed = state.alias.is_none().then(|| {
                let field = states::field(state, &parameters, &quote!(__rt));
                quote!(|| {
                    use __rt::Different as _;
                    #(enum #parameters {})*
                    !__rt::Compare::<__rt::Applied<#alias<#(#parameters),*>>, (__rt::Same, #field)>::IS_SAME
                })
            });
            output
                .linted
                .extend(quote!(const _: () = if __rt::key_of::<#alias<#any>>() != #key #is_changed { #panic };));
        }
    }
}

/// The states that an alias stands for, the outermost first.
pub(super) fn meant(plan: &Plan<'_>, alias: StateId) -> Vec<StateId> {
    let parts = plan[alias].alias.iter().flat_map(Ty::all);
    parts.filter_map(|part| if let Ty::State(id, _) = part { Some(*id) } else { None }).collect()
}

impl Context<'_> {
    /// The home of the invocation that the `use` at this position leads to.
    pub(super) fn home_of_import(&self, within: Within, import: usize) -> TokenStream {
        let rt = &self.runtime(within);
        let (path, name, any) =
            (self.linkage.path(import), self.import(within, import), self.any_arguments(rt, import));
        match self.plan.is_alias_of_import(StateId(self.plan.program.imports[import].0)) {
            true => quote!(#path<#any #rt::Home>),
            false => quote!(#rt::HomeOf<#name<#any>>),
        }
    }

    /// The definition that the `use` at this position names.
    fn import(&self, within: Within, import: usize) -> TokenStream {
        match within {
            Within::Implementations => format_ident!("__Import{}", import).into_token_stream(),
            Within::Item(_) => self.linkage.path(import).clone(),
        }
    }

    /// Some arguments for the definition that a `use` names, each with a comma after it.
    fn any_arguments(&self, rt: &TokenStream, import: usize) -> TokenStream {
        let any = |kind: &Kind| match kind {
            Kind::Counter => quote!(#rt::Z,),
            Kind::Stack => quote!(#rt::Nil,),
            _ => quote!(#rt::End,),
        };
        self.plan[StateId(self.plan.program.imports[import].0)].parameters.iter().map(any).collect()
    }

    /// The home of a unit, by the shortest chain of `use`s.
    fn home(&self, within: Within, wanted: usize) -> TokenStream {
        let rt = self.runtime(within);
        let (imports, program) = (self.linkage.imports, self.plan.program);
        let (mut chains, mut order) = (BTreeMap::new(), Vec::new());
        let sound = (0..program.imports.len()).filter(|&at| !program.declarations[program.imports[at].0].is_refused);
        let mut links: Vec<(UnitId, Vec<usize>)> = sound.map(|at| (imports.links[at].0, vec![at])).collect();
        while !links.is_empty() && !chains.contains_key(&wanted) {
            for (id, chain) in links.drain(..) {
                let unit = imports.position(id).filter(|unit| !chains.contains_key(unit));
                order.extend(unit);
                chains.extend(unit.map(|unit| (unit, chain)));
            }
            for unit in order.drain(..) {
                let further = imports.units[unit].links.iter().enumerate();
                links.extend(further.map(|(at, (id, _))| (*id, [&chains[&unit][..], &[at]].concat())));
            }
        }
        let (first, later) = chains[&wanted].split_first().expect("a chain starts with a `use`");
        later
            .iter()
            .fold(self.home_of_import(within, *first), |home, at| quote!(#rt::Exported<#home, #rt::UseKey<#at>, ()>))
    }

    /// A number for a state, which is the same in every invocation that knows it.
    pub(super) fn state_key(&self, id: StateId) -> Literal {
        let (plan, owner) = (&self.plan, self.plan[id].owner);
        let definition = match &plan.program.declarations[owner.0].home {
            Some(home) => (plan.units[home.unit].id, &home.name),
            None => (self.linkage.id, &plan.program.system[owner].name),
        };
        let earlier = plan.states[owner.0..id.0].iter().filter(|state| state.owner == owner).count();
        Literal::u64_unsuffixed(hash((definition, earlier)))
    }

    /// An imported state. One that no `use` names is here because an imported alias stands for it.
    pub(super) fn imported_state(&self, within: Within, id: StateId, arguments: &[TokenStream]) -> TokenStream {
        let rt = self.runtime(within);
        if let Some(import) = self.plan.import_of(id) {
            let path = self.import(within, import);
            return quote!(#path<#(#arguments),*>);
        }
        let mut imports = self.plan.program.imports.iter();
        let Some(import) = imports.position(|alias| meant(&self.plan, StateId(alias.0)).contains(&id)) else {
            // Only its spelling is wanted.
            let name = format_ident!("__State{}", id.0);
            return quote!(#name<#(#arguments),*>);
        };
        let (home, key, arguments) = (self.home_of_import(within, import), self.state_key(id), list(arguments));
        quote!(#rt::Exported<#home, #rt::StateKey<#key>, #arguments>)
    }

    /// A Rust type that was written in `unit`.
    pub(super) fn imported_type(
        &self,
        within: Within,
        unit: usize,
        rust: &RustType,
        arguments: &[TokenStream],
    ) -> TokenStream {
        if rust.is_nothing() {
            return quote!(());
        }
        let (rt, home, ordinal, arguments) =
            (self.runtime(within), self.home(within, unit), rust.ordinal(), list(arguments));
        quote!(#rt::Exported<#home, #rt::RustKey<#ordinal>, #arguments>)
    }
}
