//! Whether an automaton in normal form accepts the traces of some type.
//!
//! The automaton is written as a type in which every move is a label, and every way of not being a tree leads to a
//! definition without equations. The check of formation then finds the shortest word that goes wrong.

use rustc_hash::FxHashMap;

use super::table::{Mode, Move, Table, Top};
use crate::constructions::unplaced;
use crate::constructions::{Error, Letter};
use crate::{Decider, DefId, Definition, Edge, Formation, Label, Node, Session, Symbol, System, View};

const SILENT: &str = "ε";

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Phase {
    Session,
    /// Just after `!d` or `?d`, where a Rust type may stand.
    Payload,
    /// After a leaf's letter.
    Finished,
    /// After a word that is rejected.
    Rejected,
}

/// Why the letters that are accepted in a mode, which are sorted, are not those of one node of a tree.
pub(super) fn node_fault(letters: &[&Letter], may_be_value: bool) -> Option<String> {
    let view = |letter: &Letter| if let Letter::Edge(Edge::Choice(view, _)) = letter { Some(*view) } else { None };
    let list = || letters.iter().map(|letter| format!("`{letter}`")).collect::<Vec<_>>().join(", ");
    match letters {
        [] => Some("nothing more is accepted, but a type stops only with `end`".to_owned()),
        [Letter::End] => None,
        [Letter::Value(_)] => {
            (!may_be_value).then(|| format!("{} is accepted, but a Rust type stands only after `!d` or `?d`", list()))
        }
        [Letter::Edge(Edge::Payload(a)), Letter::Edge(Edge::Continue(b))] if a == b => None,
        [Letter::Edge(Edge::Payload(_) | Edge::Continue(_))] => Some(format!(
            "only {} is accepted, but a message has both a payload (`d`) and a continuation (`c`)",
            list()
        )),
        [first, ..] if view(first).is_some() && letters.iter().all(|letter| view(letter) == view(first)) => None,
        _ => Some(format!("{} are all accepted, but a type does one thing at a time", list())),
    }
}

pub(super) fn check(table: &Table) -> Result<(), Error> {
    let no_type = |word, reason: &str| Err(Error::NoType { word, reason: reason.to_owned() });
    if !table.states[table.start.to].is_accepting {
        return no_type(Some(Vec::new()), "the empty word is rejected, but it is a trace of every type");
    }
    let symbols = (0..table.alphabet.len()).map(|number| Symbol::new(&number.to_string())).collect();
    let mut probe =
        Probe { table, symbols, system: System::default(), numbers: FxHashMap::default(), pending: Vec::new() };
    let root = probe.call(Some(&vec![None; table.registers.len()]), &table.start, Phase::Session);
    while let Some((id, state, phase)) = probe.pending.pop() {
        for (tops, mode) in table.rows(state) {
            let (patterns, body) =
                (table.patterns(tops.as_deref(), &probe.symbols), probe.body(tops.as_deref(), &mode, phase));
            probe.system.definitions[id.0].equations.push(unplaced(patterns, Vec::new(), body));
        }
    }
    match Decider::new(&probe.system)?.formation(&[], &root)? {
        Formation::WellFormed => Ok(()),
        Formation::Unknown(reason) => Err(Error::Unknown(reason)),
        Formation::IllFormed(fault) => {
            let letter = |edge| if let Edge::Choice(_, label) = edge { Letter::parse(label.as_str()) } else { None };
            let word = fault.trace.edges().map(|edges| edges.into_iter().filter_map(letter).collect());
            no_type(word, fault.definition.map_or("", |id| &probe.system[id].name))
        }
    }
}

struct Probe<'a> {
    table: &'a Table,
    symbols: Vec<Symbol>,
    system: System,
    numbers: FxHashMap<(usize, Phase), DefId>,
    pending: Vec<(DefId, usize, Phase)>,
}

impl Probe<'_> {
    fn body(&mut self, tops: Option<&[Top]>, mode: &Mode, phase: Phase) -> Session {
        let accepted: Vec<&Letter> = self.table.accepted(mode).into_iter().map(|(letter, _)| letter).collect();
        let fault = match (phase, accepted.first()) {
            _ if mode.contains_key(&None) => None,
            (Phase::Session | Phase::Payload, _) => node_fault(&accepted, phase == Phase::Payload),
            (Phase::Finished, letter) => {
                letter.map(|letter| format!("`{letter}` is accepted, but nothing follows `end` or a Rust type"))
            }
            (Phase::Rejected, letter) => letter.map(|letter| {
                format!("`{letter}` is accepted though the word so far is not, but every prefix of a trace is a trace")
            }),
        };
        if let Some(name) = fault {
            self.system.definitions.push(Definition { name, parameters: Vec::new(), equations: Vec::new() });
            return Node::Call(DefId(self.system.definitions.len() - 1), Vec::new()).into();
        }
        let branch = |(letter, step): (&Option<Letter>, &Move)| {
            let next = match letter {
                None => phase,
                Some(_) if !self.table.states[step.to].is_accepting => Phase::Rejected,
                Some(Letter::Edge(Edge::Payload(_))) => Phase::Payload,
                Some(Letter::Edge(_)) => Phase::Session,
                Some(Letter::End | Letter::Value(_)) => Phase::Finished,
            };
            (Label::new(&letter.as_ref().map_or(SILENT.to_owned(), Letter::to_string)), self.call(tops, step, next))
        };
        if mode.is_empty() { Node::End } else { Node::Choice(View::Select, mode.iter().map(branch).collect()) }.into()
    }

    fn call(&mut self, tops: Option<&[Top]>, step: &Move, phase: Phase) -> Session {
        let id = *self.numbers.entry((step.to, phase)).or_insert_with(|| {
            let (id, parameters) = (DefId(self.system.definitions.len()), self.table.registers.to_vec());
            self.system.definitions.push(Definition { name: String::new(), parameters, equations: Vec::new() });
            self.pending.push((id, step.to, phase));
            id
        });
        Node::Call(id, self.table.arguments(tops, step, &self.symbols)).into()
    }
}
