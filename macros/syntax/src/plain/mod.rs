//! Equations without counts, sums and parts, which are what the theory's procedures take.

mod counts;
mod hoist;
mod parts;
mod retell;

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use session_shades_theory::{
    Argument, DefId, Definition, Invalid, Kind, Node, Payload, PayloadTexts, Session, Site, System, Unsigned, Variable,
};

use crate::Spellings;

/// What the helpers of a root are named after.
const MAIN: &str = "Main";

/// Which counts stop at 255, each value with a state of its own. The others loop, and so go past their type's range.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Range {
    None,
    Bytes,
    All,
}

impl Range {
    fn stops_at(self, width: Unsigned) -> Option<u64> {
        (self == Self::All || (self == Self::Bytes && width == Unsigned::U8)).then(|| Unsigned::U8.largest())
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Options {
    pub range: Range,
    pub spellings: Spellings,
}

/// Some types and all that they reach, expanded.
pub struct Plain {
    /// The definitions.
    pub system: System,
    /// The types.
    pub roots: Vec<Session>,
    pub(crate) variables: Vec<Variable>,
    pub(crate) origins: Vec<Origin>,
    /// The types of its counts.
    pub(crate) widths: BTreeSet<Unsigned>,
    pub(crate) payload_texts: PayloadTexts,
    range: Range,
}

/// What a plain definition was made from.
#[derive(Clone)]
pub(crate) struct Origin {
    /// The definition that it is written in, unless that is a root.
    pub owner: Option<DefId>,
    /// It has all the equations of `owner`, and not just a type within one.
    pub is_written: bool,
    /// For each parameter that was written, whether it is still there.
    is_kept: Vec<bool>,
    /// The use that it is a copy for.
    pub cause: Option<Cause>,
}

/// A call that passes parts.
#[derive(Clone, Copy)]
pub(crate) struct Cause {
    /// The definition that it is written in, unless that is a root.
    pub owner: Option<DefId>,
    pub site: Site,
}

/// Equations that are being expanded.
struct Draft {
    sources: Vec<Source>,
    variables: Vec<Variable>,
    roots: Vec<Session>,
    payload_texts: PayloadTexts,
}

struct Source {
    definition: Definition,
    owner: Option<DefId>,
    is_written: bool,
}

impl Source {
    fn written(system: &System, id: DefId) -> Self {
        Self { definition: system[id].clone(), owner: Some(id), is_written: true }
    }
}

impl Draft {
    fn scope(&self) -> (Vec<Kind>, Vec<String>) {
        (self.variables.iter().map(|variable| variable.kind).collect(), Variable::names(&self.variables))
    }

    fn expand(mut self, generic: usize, options: Options) -> Result<Plain, Invalid> {
        let widths = counts::widths(&self);
        let is_comparison = self.roots.len() > 1;
        counts::expand(&mut self, options, is_comparison && !widths.is_empty());
        let (system, origins) = parts::expand(&mut self, generic)?;
        Ok(Plain {
            system,
            roots: self.roots,
            variables: self.variables,
            origins,
            widths,
            payload_texts: self.payload_texts,
            range: options.range,
        })
    }
}

impl Plain {
    /// Every definition, at its own position, and after them all that they need.
    pub(crate) fn of_system(system: &System, range: Range) -> Result<Self, Invalid> {
        let sources = system.iter().map(|(id, _)| Source::written(system, id)).collect();
        let payload_texts = payload_texts(system, system.iter().map(|(id, _)| id), &[], &[]);
        let draft = Draft { sources, variables: Vec::new(), roots: Vec::new(), payload_texts };
        draft.expand(system.definitions.len(), Options { range, spellings: Spellings::Decide })
    }

    /// One type, or two that are to be compared.
    pub(crate) fn of_types(
        system: &System,
        variables: &[Variable],
        types: &[&Session],
        options: Options,
    ) -> Result<Self, Invalid> {
        let (mut order, mut numbers) = (Vec::new(), FxHashMap::default());
        let mut renumber = |root: &mut Session, order: &mut Vec<DefId>| {
            root.walk_mut(&mut |session| {
                let Node::Call(id, _) = &mut session.node else { return };
                *id = *numbers.entry(*id).or_insert_with(|| {
                    order.push(*id);
                    DefId(order.len() - 1)
                });
            });
        };
        let (mut roots, mut sources): (Vec<Session>, Vec<Source>) =
            (types.iter().copied().cloned().collect(), Vec::new());
        roots.iter_mut().for_each(|root| renumber(root, &mut order));
        while let Some(&id) = order.get(sources.len()) {
            let mut source = Source::written(system, id);
            source.definition.equations.iter_mut().for_each(|equation| renumber(&mut equation.body, &mut order));
            sources.push(source);
        }
        let payload_texts = payload_texts(system, order, variables, types);
        Draft { sources, variables: variables.to_vec(), roots, payload_texts }.expand(0, options)
    }
}

/// Expanded, the endpoints that these definitions and types send would have names and labels that nobody wrote.
fn payload_texts(
    system: &System,
    definitions: impl IntoIterator<Item = DefId>,
    variables: &[Variable],
    types: &[&Session],
) -> PayloadTexts {
    let (mut texts, names) = (PayloadTexts::default(), Variable::names(variables));
    let equations = definitions.into_iter().flat_map(|id| &system[id].equations);
    let bodies = equations.map(|equation| (&equation.body, &equation.variables));
    for (body, names) in bodies.chain(types.iter().map(|&root| (root, &names))) {
        let mut names = names.clone();
        body.walk(&mut |session| match &session.node {
            Node::Count(count) => {
                names.resize(names.len().max(count.var.0 + 1), String::new());
                names[count.var.0].clone_from(&count.name);
            }
            Node::Message(_, Payload::Session(inner)) => {
                _ = texts.insert(session.site, system.show(inner, &names).to_string())
            }
            _ => {}
        });
    }
    texts
}

/// Whether a type must be expanded, whatever the definitions that it mentions are.
pub(crate) fn has_notation(session: &Session) -> bool {
    let mut found = false;
    session.walk(&mut |inner| {
        found |= match &inner.node {
            Node::Count(_) | Node::Part(_) => true,
            Node::Call(_, arguments) => {
                arguments.iter().any(|a| matches!(a, Argument::Sum(_) | Argument::Continued(_)))
            }
            _ => false,
        };
    });
    found
}
