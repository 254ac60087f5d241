//! An invocation with its names and kinds settled.

use std::collections::BTreeMap;

use proc_macro2::{Ident, Span, TokenStream};
use rustc_hash::{FxHashMap, FxHashSet};
use session_shades_theory::{Argument, Data, Payload, Piece};
use session_shades_theory::{
    Claim, Class, DefId, Equation, EquationId, Label, Node, Pattern, Session, Site, Symbol, System,
};

use crate::parse::unraw;
use crate::{Diagnostic, Link, Place, RustType, RustcCheck};

/// The theory's view of an invocation, with all that ties it back to the source.
#[derive(Default)]
pub struct Program {
    /// The definitions, the imported ones last. A refused one is `end` here, and no other mentions it.
    pub system: System,
    /// What else is known of each definition, by its position.
    pub declarations: Vec<Declaration>,
    /// The definition that each `use` names.
    pub imports: Vec<DefId>,
    /// The claims that mention nothing refused.
    pub assertions: Vec<Assertion>,
    /// All that has been refused so far.
    pub diagnostics: Vec<Diagnostic>,
    /// `#![session(fuel = ..)]`.
    pub fuel: Option<u64>,
    /// `#![session(crate = ..)]`.
    pub runtime: Option<syn::Path>,
    /// Each stack symbol that is written in this invocation, as it was first written.
    pub symbols: BTreeMap<Symbol, Ident>,
    /// The Rust types of the message or call at a site, in the order written. A parameter alone is not listed.
    pub rust_types: FxHashMap<Site, Vec<RustType>>,
    /// The payloads of refused definitions, which no generated step shows to rustc.
    pub stray_payloads: Vec<RustType>,
    /// Each place where a definition is named, be it known or not, other than in a `use`.
    pub mentions: Vec<Ident>,
    /// The source of each site. For an imported one that is the `use`, and it has its equation too.
    pub(crate) places: Vec<(Place, Option<EquationId>)>,
    /// How many definitions are not imported.
    pub(crate) own: usize,
    /// The definitions in claims that have a mistake, and so are not among the assertions.
    pub unjudged: Vec<DefId>,
}

/// The source side of a definition.
#[derive(Clone)]
pub struct Declaration {
    /// Where it is defined, if it is imported.
    pub home: Option<Link>,
    /// Its name in its first equation.
    pub ident: Ident,
    /// The widest visibility of its equations.
    pub visibility: syn::Visibility,
    /// Its doc comments, as attributes.
    pub docs: Vec<TokenStream>,
    /// Its other attributes, except ours.
    pub attributes: Vec<TokenStream>,
    /// The labels written in it.
    pub labels: BTreeMap<Label, LabelUse>,
    /// The definitions that it mentions.
    pub mentions: Vec<DefId>,
    /// Where `wire` was asked for.
    pub wire: Option<Span>,
    /// Where `dialect` was asked for.
    pub dialect: Option<Span>,
    /// Its class, once it has been checked.
    pub class: Option<Class>,
    /// It has a mistake, or mentions a definition that has.
    pub is_refused: bool,
    /// The Rust types that are payloads in it.
    pub(crate) payloads: Vec<RustType>,
    pub(crate) bound: Option<(Class, Span)>,
    /// It is taken to be contractive if that cannot be decided.
    pub assume_contractive: bool,
}

/// A label within one definition.
#[derive(Clone)]
pub struct LabelUse {
    /// Each place where it is written.
    pub spans: Vec<Span>,
    /// Its doc comments, as attributes.
    pub docs: Vec<TokenStream>,
    /// Its other attributes, from wherever it is written.
    pub attributes: Vec<TokenStream>,
}

/// An `assert` or an `assume`.
pub struct Assertion {
    /// What is claimed, or with `is_negated`, denied.
    pub claim: Claim,
    /// It has a `!`.
    pub is_negated: bool,
    /// It passes when the verdict is unknown.
    pub is_assumed: bool,
    /// The whole item.
    pub place: Place,
    /// What only rustc can settle.
    pub checks: Vec<RustcCheck>,
}

impl Program {
    /// The source of a site.
    pub fn place(&self, site: Site) -> Place {
        self.places[site.0].0
    }

    pub(crate) fn site(&mut self, place: Place, imported: Option<EquationId>) -> Site {
        self.places.push((place, imported));
        Site(self.places.len() - 1)
    }

    /// A new site, for a type that is not in its source.
    pub fn unwritten_site(&mut self) -> Site {
        self.site(Span::call_site().into(), None)
    }

    /// The invocation's own definition with this name.
    pub fn find(&self, name: &str) -> Option<DefId> {
        self.own().find(|&id| unraw(&self.system[id].name) == unraw(name))
    }

    /// The definitions that are not imported.
    pub fn own(&self) -> impl Iterator<Item = DefId> + use<> {
        (0..self.own).map(DefId)
    }

    /// What to say of its refused definitions in a [`Unit`](crate::Unit).
    pub fn refused_names(&self) -> Vec<String> {
        self.own().filter(|id| self.declarations[id.0].is_refused).map(|id| self.system[id].name.clone()).collect()
    }

    /// The definitions that `roots` mention, directly or not, themselves included, in order of discovery.
    pub fn reachable(&self, roots: impl IntoIterator<Item = DefId>) -> Vec<DefId> {
        let mut seen = FxHashSet::default();
        let mut found: Vec<DefId> = roots.into_iter().filter(|&id| seen.insert(id)).collect::<Vec<_>>();
        let mut next = 0;
        while let Some(&id) = found.get(next) {
            found.extend(self.declarations[id.0].mentions.iter().filter(|&&other| seen.insert(other)));
            next += 1;
        }
        found
    }

    /// Refuses these definitions, and drops whatever mentions them.
    pub(crate) fn refuse(&mut self, mut pending: Vec<DefId>) {
        let mut users = vec![Vec::new(); self.declarations.len()];
        for (user, declaration) in self.declarations.iter().enumerate() {
            declaration.mentions.iter().for_each(|used| users[used.0].push(DefId(user)));
        }
        while let Some(id) = pending.pop() {
            let (declaration, definition) = (&mut self.declarations[id.0], &mut self.system.definitions[id.0]);
            (declaration.is_refused, declaration.mentions) = (true, Vec::new());
            let count = definition.parameters.len();
            let (patterns, variables) = (vec![Pattern::Any; count], vec![String::new(); count]);
            definition.equations =
                vec![Equation { patterns, variables, body: Node::End.into(), site: Site::default() }];
            pending.append(&mut users[id.0]);
        }
        let declarations = &self.declarations;
        self.assertions.retain(|assertion| assertion.mentions().iter().all(|id| !declarations[id.0].is_refused));
    }
}

impl Assertion {
    /// The definitions that the claim names.
    pub fn mentions(&self) -> Vec<DefId> {
        [calls(&self.claim.left), calls(&self.claim.right)].concat()
    }
}

/// The spellings of what [`Program::rust_types`] lists for a message or a call.
pub(crate) fn rust_types(session: &mut Session) -> impl Iterator<Item = &mut Data> {
    let all = match &mut session.node {
        Node::Message(_, Payload::Data(data)) => vec![data],
        Node::Call(_, arguments) => {
            arguments.iter_mut().filter_map(|a| if let Argument::Data(data) = a { Some(data) } else { None }).collect()
        }
        _ => Vec::new(),
    };
    all.into_iter().filter(|data| !matches!(data.0[..], [Piece::Var(_)]))
}

pub(crate) fn calls(session: &Session) -> Vec<DefId> {
    let mut found = Vec::new();
    session.walk(&mut |inner| {
        if let Node::Call(id, _) = inner.node {
            found.push(id);
        }
    });
    found
}

impl Declaration {
    /// One of which only the name is known.
    pub(crate) fn refused(ident: Ident) -> Self {
        Self {
            home: None,
            ident,
            visibility: syn::Visibility::Inherited,
            docs: Vec::new(),
            attributes: Vec::new(),
            labels: BTreeMap::new(),
            mentions: Vec::new(),
            wire: None,
            dialect: None,
            class: None,
            is_refused: true,
            payloads: Vec::new(),
            bound: None,
            assume_contractive: false,
        }
    }

    /// A number that is greater for a wider visibility.
    pub fn width(visibility: &syn::Visibility) -> usize {
        let syn::Visibility::Restricted(restricted) = visibility else {
            return if matches!(visibility, syn::Visibility::Public(_)) { usize::MAX } else { 0 };
        };
        let segments = &restricted.path.segments;
        match segments.first() {
            Some(first) if first.ident == "crate" => usize::MAX - segments.len(),
            _ => segments.iter().filter(|segment| segment.ident == "super").count(),
        }
    }
}
