//! From an automaton to equations: normal form, a check of the language, and then a definition for each state.

mod counts;
mod language;
mod lookahead;
mod table;

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use table::{Mode, Move, Table, Top};

use super::namer::Namer;
use super::{Automaton, Equations, Error, Letter};
use crate::constructions::unplaced;
use crate::{Data, Decider, DefId, Definition, Edge, Formation, Kind, Node, Payload, Session, Symbol};
use crate::{System, Unguarded, Unknown, graph};

impl Automaton {
    /// Equations, of the automaton's own class, for the type whose traces it accepts.
    ///
    /// # Errors
    ///
    /// If the automaton is not deterministic, or its language is no type's. A two-counter automaton must be in normal
    /// form: it accepts a word, if at all, as soon as it has read it, and its silent moves always stop.
    pub fn to_equations(&self) -> Result<Equations, Error> {
        let table = accepting_at_once(Table::new(self)?)?;
        language::check(&table)?;
        let (table, values) = knowing_payloads(table)?;
        let mut writer = Writer::new(&table, &values);
        let mut equations = writer.write(&self.name);
        remove_loops(&mut equations, table.registers.len())?;
        counts::restore(&mut equations.system, &writer.namer.fresh("Count"))?;
        Ok(equations)
    }
}

/// An automaton in which the state that a letter leads to says whether the word is accepted.
fn accepting_at_once(table: Table) -> Result<Table, Error> {
    let accepting = (0..table.states.len()).filter(|&state| table.states[state].is_accepting);
    let may_accept = graph::reachable(&graph::reversed(&table.silent_edges()), accepting);
    let mut targets = table.readings().map(|(_, step)| step.to).chain([table.start.to]);
    let Some(late) = targets.find(|&state| may_accept[state] && !table.states[state].is_accepting) else {
        drop(targets);
        return Ok(table);
    };
    if table.registers.len() > 1 {
        return Err(Error::Unsupported(format!(
            "a two-counter automaton must be in normal form, but `{}` is not accepting and has silent moves to a state that is",
            table.states[late].name
        )));
    }
    let (mut table, findings) = lookahead::annotate(&table, |state, _| table.states[state].is_accepting.then_some(1))?;
    table.states.iter_mut().zip(findings).for_each(|(state, finding)| state.is_accepting = finding == 1);
    Ok(table)
}

/// An automaton in which the state that `!d` or `?d` leads to says which Rust type the payload is, if it is one.
fn knowing_payloads(table: Table) -> Result<(Table, Vec<Option<String>>), Error> {
    let value = |mode: &Mode| match table.accepted(mode).as_slice() {
        [(Letter::Value(spelling), _)] => Some(spelling.clone()),
        _ => None,
    };
    let edges = table.silent_edges();
    let mut possible = vec![BTreeSet::new(); edges.len()];
    for component in graph::components(&edges) {
        let reading = component.iter().flat_map(|&state| table.states[state].modes.values());
        let mut found: BTreeSet<_> = reading.filter(|mode| !table.accepted(mode).is_empty()).map(value).collect();
        found.extend(component.iter().flat_map(|&state| &edges[state]).flat_map(|&next| possible[next].clone()));
        // Two are as bad as many.
        let found: BTreeSet<_> = found.into_iter().take(2).collect();
        component.iter().for_each(|&state| possible[state].clone_from(&found));
    }
    let is_unsure = |(letter, step): (&Letter, &Move)| {
        matches!(letter, Letter::Edge(Edge::Payload(_))) && possible[step.to].len() > 1
    };
    if !table.readings().any(is_unsure) {
        return Ok((table, possible.into_iter().map(|values| values.into_iter().next().flatten()).collect()));
    } else if table.registers.len() > 1 {
        return Err(Error::Unsupported(
            "in a two-counter automaton the state after `!d` or `?d` must fix the payload's Rust type".to_owned(),
        ));
    }
    let mut spellings: Vec<Option<String>> =
        table.states.iter().flat_map(|state| state.modes.values()).map(value).chain([None]).collect();
    spellings.sort();
    spellings.dedup();
    let (annotated, findings) =
        lookahead::annotate(&table, |_, mode| spellings.binary_search(&Some(value(mode)?)).ok())?;
    Ok((annotated, findings.into_iter().map(|finding| spellings[finding].clone()).collect()))
}

/// Refuses an endless silent run that the type reaches. One that it does not reach is cut, as `check` would refuse it.
fn remove_loops(equations: &mut Equations, registers: usize) -> Result<(), Error> {
    match Decider::new(&equations.system)?.formation(&[], &Node::Call(equations.root, Vec::new()).into())? {
        Formation::WellFormed => {}
        Formation::Unknown(reason) => return Err(Error::Unknown(reason)),
        Formation::IllFormed(fault) => {
            let word = fault.trace.edges().map(|edges| edges.into_iter().map(Letter::Edge).collect());
            return Err(Error::NoType {
                word,
                reason: "the silent moves never stop, but a type stops only with `end`".to_owned(),
            });
        }
    }
    loop {
        let unguarded = Decider::new(&equations.system)?.unguarded();
        if unguarded.is_empty() {
            return Ok(());
        }
        for finding in unguarded {
            match finding {
                Unguarded::Cycle(cycle) if registers <= 1 => {
                    equations.system.definitions[cycle[0].definition.0].equations[cycle[0].position].body =
                        Node::End.into();
                }
                Unguarded::Cycle(_) => {
                    return Err(Error::Unsupported(
                        "a two-counter automaton must be in normal form, but its silent moves can go on for ever"
                            .to_owned(),
                    ));
                }
                Unguarded::Unknown(_) => return Err(Error::Unknown(Unknown::Formation)),
            }
        }
    }
}

struct Writer<'a> {
    table: &'a Table,
    values: &'a [Option<String>],
    namer: Namer,
    symbols: Vec<Symbol>,
    definitions: Vec<Definition>,
    states: Vec<usize>,
    numbers: FxHashMap<usize, DefId>,
}

impl<'a> Writer<'a> {
    fn new(table: &'a Table, values: &'a [Option<String>]) -> Self {
        let (mut namer, definitions, states, numbers): (Namer, _, _, _) = Default::default();
        values.iter().flatten().for_each(|spelling| namer.avoid(spelling));
        Self { table, values, namer, symbols: Vec::new(), definitions, states, numbers }
    }

    fn write(&mut self, name: &str) -> Equations {
        let table = self.table;
        let name = self.namer.fresh(name);
        self.symbols = table.alphabet.iter().map(|symbol| Symbol::new(&self.namer.fresh(symbol))).collect();
        let wishes = if table.registers == [Kind::Stack] { ["S"].as_slice() } else { &["N", "M"] };
        let variables: Vec<String> =
            wishes.iter().take(table.registers.len()).map(|wish| self.namer.fresh(wish)).collect();
        self.definitions.push(Definition { name, parameters: Vec::new(), equations: Vec::new() });
        self.states.push(table.start.to);
        if table.registers.is_empty() {
            self.numbers.insert(table.start.to, DefId(0));
        } else {
            let body = self.call(Some(&vec![None; table.registers.len()]), &table.start);
            self.definitions[0].equations.push(unplaced(Vec::new(), Vec::new(), body));
        }
        let mut next = self.definitions[0].equations.len();
        while let Some(&state) = self.states.get(next) {
            let rows = table.rows(state);
            for (tops, mode) in &rows {
                // The check of the language has shown that a mode which is no node is never reached.
                let is_last_chance =
                    self.definitions[next].equations.is_empty() && Some(tops) == rows.last().map(|(tops, _)| tops);
                if let Some(body) = self.body(tops.as_deref(), mode).or(is_last_chance.then(|| Node::End.into())) {
                    let (patterns, variables) = (table.patterns(tops.as_deref(), &self.symbols), variables.clone());
                    self.definitions[next].equations.push(unplaced(patterns, variables, body));
                }
            }
            next += 1;
        }
        Equations { system: System { definitions: std::mem::take(&mut self.definitions) }, root: DefId(0) }
    }

    fn body(&mut self, tops: Option<&[Top]>, mode: &Mode) -> Option<Session> {
        if let Some(step) = mode.get(&None) {
            return Some(self.call(tops, step));
        }
        let accepted = self.table.accepted(mode);
        let letters: Vec<&Letter> = accepted.iter().map(|&(letter, _)| letter).collect();
        language::node_fault(&letters, false).is_none().then_some(())?;
        let node = match accepted[..] {
            [(Letter::Edge(Edge::Payload(direction)), payload), (_, next)] => {
                let payload = match &self.values[payload.to] {
                    Some(spelling) => Payload::Data(Data::named(spelling)),
                    None => Payload::Session(Box::new(self.call(tops, payload))),
                };
                Node::Sequence(vec![Node::Message(*direction, payload).into(), self.call(tops, next)])
            }
            [(Letter::Edge(Edge::Choice(view, _)), _), ..] => {
                let branch = |&(letter, step): &(&Letter, &Move)| match letter {
                    Letter::Edge(Edge::Choice(_, label)) => Some((label.clone(), self.call(tops, step))),
                    _ => None,
                };
                Node::Choice(*view, accepted.iter().filter_map(branch).collect())
            }
            _ => Node::End,
        };
        Some(node.into())
    }

    fn call(&mut self, tops: Option<&[Top]>, step: &Move) -> Session {
        let (table, state) = (self.table, &self.table.states[step.to]);
        let only_ends = |mode: &Mode| matches!(table.accepted(mode)[..], [(Letter::End, _)]);
        if !self.numbers.contains_key(&step.to) && state.modes.values().all(only_ends) {
            return Node::End.into();
        }
        let id = *self.numbers.entry(step.to).or_insert_with(|| {
            let (name, parameters) = (self.namer.fresh(&state.name), table.registers.to_vec());
            self.definitions.push(Definition { name, parameters, equations: Vec::new() });
            self.states.push(step.to);
            DefId(self.definitions.len() - 1)
        });
        Node::Call(id, table.arguments(tops, step, &self.symbols)).into()
    }
}
