//! Certificates as text.

use std::collections::VecDeque;
use std::fmt::Write;

use rustc_hash::FxHashMap;

use super::namer::Namer;
use crate::equivalence::{self, Evidence, Spot};
use crate::machine::{Head, Machine, Rule, Shape, StateId, Term, Top};
use crate::subtyping::Proof;
use crate::{Certificate, System};

/// A term is cut short after about this many characters.
const LONGEST_TERM: usize = 300;
/// So many states that only pass control on are left out, one after the other.
const MOST_SKIPPED: usize = 8;

impl Certificate {
    /// The proof for a person to read: the equalities that support each other, and the states that they mention.
    ///
    /// `system` must be the one that the claim was decided in. Each state is one step of a definition, is named after
    /// it, and takes what follows it as a parameter. In a claim of duality the right side's states are flipped.
    pub fn describe(&self, system: &System) -> String {
        let (machine, roots, evidence) = &*self.0;
        let sign = match evidence {
            Evidence::Subtyping(Proof::Trimmed(trimmed)) => return trimmed.describe(machine, system),
            Evidence::Subtyping(_) => "<:",
            Evidence::Invariants(proof) if !proof.relation.is_exact() => "<:",
            _ => "=",
        };
        let namer = Namer::for_machine(machine);
        let mut text = Describer {
            system,
            sign,
            machine: machine.clone(),
            namer,
            names: FxHashMap::default(),
            pending: VecDeque::new(),
        };
        let mut out =
            format!("To show:\n  {} {sign} {}\n", text.term(roots[0], LONGEST_TERM), text.term(roots[1], LONGEST_TERM));
        out += "Each of these holds for one more step if all of them hold, so all of them hold:\n";
        match evidence {
            Evidence::Lemmas(proof) => text.lemmas(proof, &mut out),
            Evidence::Lines(proof) => {
                _ = writeln!(out, "  the first {} steps of the two, which have no branch, are the same", proof.length);
                text.lemmas(&proof.rest, &mut out);
            }
            Evidence::Classes(classes) => {
                for (&spot, &class) in
                    std::collections::BTreeMap::from_iter(classes.iter().filter(|(spot, class)| spot != class))
                {
                    _ = writeln!(out, "  {} = {}", text.spot(spot), text.spot(class));
                }
            }
            Evidence::Invariants(proof) => {
                out += "  (each k stands for any integer that leaves no counter negative)\n";
                for (start, pair, facts) in proof.lines() {
                    out += &text.line(start, pair).replace('\n', &format!("{facts}\n"));
                }
            }
            Evidence::Subtyping(proof) => {
                proof.lines(&mut text.machine).into_iter().for_each(|(start, pair)| out += &text.line(start, pair));
            }
        }
        out += "where each x stands for any value, and:\n";
        while let Some(state) = text.pending.pop_front() {
            text.rule(state, &mut out);
        }
        out
    }
}

struct Describer<'a> {
    system: &'a System,
    /// What stands between the two sides of a line.
    sign: &'static str,
    machine: Machine,
    namer: Namer,
    names: FxHashMap<StateId, String>,
    pending: VecDeque<StateId>,
}

impl Describer<'_> {
    fn lemmas(&mut self, proof: &equivalence::Proof, out: &mut String) {
        proof.closed.iter().for_each(|equality| *out += &self.line("  ", equality.sides));
        for lemma in &proof.lemmas {
            *out += &self.line("  ", lemma.claim.sides);
            lemma.conditions.iter().for_each(|&pair| *out += &self.line("    provided ", pair));
            lemma.equalities.iter().for_each(|equality| *out += &self.line("    using ", equality.sides));
        }
    }

    /// Nothing, if the two sides read the same.
    fn line(&mut self, start: &str, pair: [Term; 2]) -> String {
        let [left, right] = pair.map(|term| self.term(term, LONGEST_TERM));
        if left == right && !left.contains('…') {
            String::new()
        } else {
            format!("{start}{left} {} {right}\n", self.sign)
        }
    }

    fn term(&mut self, mut term: Term, room: usize) -> String {
        for _ in 0..MOST_SKIPPED {
            if self.machine.terms.state(term).is_some_and(|state| matches!(self.machine[state].rule, Rule::Goto(_))) {
                term = self.machine.silent_move(term).unwrap_or(term);
            }
        }
        let arguments = self.machine.terms.arguments(term).to_vec();
        match self.machine.terms.head(term) {
            _ if room == 0 => "…".to_owned(),
            Head::Var(number) => format!("x{number}"),
            Head::Empty => "0".to_owned(),
            Head::Push(Top::Units(count)) if self.machine.terms.is_ground(term) => count.to_string(),
            Head::Push(top) => self.pushed(top, |text| text.term(arguments[0], room.saturating_sub(8))),
            Head::State(state) => self.call(state, &arguments, room),
        }
    }

    fn spot(&mut self, spot: Spot) -> String {
        match spot {
            Spot::State(state) => format!("every {} that is reached", self.name(state)),
            Spot::Parameter(state, position) => format!("every x{position} that {} is given", self.name(state)),
        }
    }

    fn pushed(&mut self, top: Top, below: impl FnOnce(&mut Self) -> String) -> String {
        match top {
            Top::Units(count) => format!("{} + {count}", below(self)),
            Top::Symbol(_) => {
                let below = below(self);
                format!("{}:{below}", self.machine.spelling(top))
            }
        }
    }

    fn call(&mut self, state: StateId, arguments: &[Term], mut room: usize) -> String {
        if let Rule::Step(shape, _) = self.machine[state].rule {
            let text = self.machine[state].origin.text.as_deref();
            match (self.machine.shape(shape), text) {
                (Shape::End, _) => return "end".to_owned(),
                (Shape::Opaque { flipped: true, .. }, Some(name)) => return format!("dual {name}"),
                (Shape::Data(_) | Shape::Opaque { .. }, Some(text)) => return text.replace('$', ""),
                _ => {}
            }
        }
        let mut text = self.name(state);
        for (position, &argument) in arguments.iter().enumerate() {
            room = room.saturating_sub(8);
            let argument = self.term(argument, room);
            room = room.saturating_sub(argument.len());
            _ = write!(text, "{}{argument}", if position == 0 { "<" } else { ", " });
        }
        text + if arguments.is_empty() { "" } else { ">" }
    }

    fn name(&mut self, state: StateId) -> String {
        let name = self.names.entry(state).or_insert_with(|| {
            self.pending.push_back(state);
            self.namer.state(self.system, &self.machine, state)
        });
        name.clone()
    }

    fn rule(&mut self, state: StateId, out: &mut String) {
        let parameters: Vec<String> = (0..self.machine.arity(state)).map(|number| format!("x{number}")).collect();
        let name = self.name(state);
        let mut line = |parameters: &[String], body: String| {
            let list = if parameters.is_empty() { String::new() } else { format!("<{}>", parameters.join(", ")) };
            _ = writeln!(out, "  {name}{list} = {body}");
        };
        let rule = &self.machine[state].rule.clone();
        let mut parts: Vec<String> = rule.terms().into_iter().map(|term| self.term(term, LONGEST_TERM)).collect();
        match rule {
            Rule::Goto(_) => line(&parameters, parts.remove(0)),
            Rule::Step(shape, _) => line(&parameters, step(self.machine.shape(*shape), &parts)),
            Rule::Test(test) => {
                let variable = &parameters[test.parameter];
                let tops = test.tops.iter().map(|&(top, _)| self.pushed(top, |_| variable.clone()));
                for (pattern, body) in ["0".to_owned()].into_iter().chain(tops).chain([variable.clone()]).zip(parts) {
                    let mut patterns = parameters.clone();
                    patterns[test.parameter] = pattern;
                    line(&patterns, body);
                }
            }
        }
    }
}

fn step(shape: &Shape, children: &[String]) -> String {
    match shape {
        Shape::Message(direction) => format!("{direction}{}.{}", children[0], children[1]),
        Shape::Choice(view, labels) => {
            let branches: Vec<String> =
                labels.iter().zip(children).map(|(label, child)| format!("{label}: {child}")).collect();
            format!("{view}{{ {} }}", branches.join(", "))
        }
        Shape::Data(around) => around
            .iter()
            .zip(children.iter().chain([&String::new()]))
            .flat_map(|(a, b)| [a.clone(), b.clone()])
            .collect(),
        Shape::Pick { .. } => format!("any of {}", children.join(", ")),
        _ => "no equation".to_owned(),
    }
}
