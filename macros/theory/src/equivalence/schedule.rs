//! Which method is tried when, and why.

use super::{Attempt, Certificate, Evidence, Question, forgetful, lines, merging, refuted, solving};
use crate::grammar::{self, Form};
use crate::invariants::Strategy;
use crate::machine::{Machine, Pair};
use crate::search::{Outcome, Path, Target, leap, search, to_difference};
use crate::{Formation, Relation, Unknown, Verdict, formation, invariants};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Method {
    /// Lemmas about heads, and about contexts of up to this depth. It settles most claims in a grammar, and contexts
    /// settle those whose sides cut one protocol into definitions differently.
    Merging(usize),
    /// The same, with a symbol for each deep argument. Names hide shared parts, but keep the lemmas few.
    MergingNamed(usize),
    /// Complete for context-free types.
    Solving,
    /// Near-linear, so it needs no fuel. It finds a regular tree behind a memory, on which the others work hardest.
    Forgetful,
    /// Complete for one counter, and indifferent to the size of numerals. It needs no grammar.
    Invariants(Strategy),
    /// Skips a start without branches that both types have, however long it is and however they cut it up.
    Lines,
    /// Finds a shortest trace to any difference; or a proof, if the pairs of terms are finitely many.
    Search,
    /// Finds a difference that lies beyond a large counter, or beside a branch with very many pairs.
    Leaps,
}

/// The methods in order, each with its share of the fuel in 64ths. No method ends on all pairs, and each is quick on
/// most of those that suit it, so all get a little fuel before any gets much.
const ROUNDS: [(Method, u64); 20] = [
    (Method::Merging(0), 1),
    (Method::Forgetful, 0),
    (Method::Solving, 1),
    (Method::Search, 1),
    (Method::Invariants(Strategy::Refine), 3),
    (Method::Merging(24), 1),
    (Method::Leaps, 1),
    (Method::Merging(3), 1),
    (Method::MergingNamed(3), 1),
    (Method::Merging(6), 1),
    (Method::Lines, 16),
    (Method::Invariants(Strategy::Nesting), 3),
    (Method::Invariants(Strategy::Refine), 32),
    (Method::Merging(0), 15),
    (Method::Merging(24), 8),
    (Method::MergingNamed(3), 6),
    (Method::Solving, 15),
    (Method::Search, 32),
    (Method::Leaps, 16),
    (Method::Invariants(Strategy::Nesting), 16),
];

/// What is left to try once the types are known to differ.
const TRACING: [(Method, u64); 4] =
    [(Method::Search, 1), (Method::Lines, 16), (Method::Search, 64), (Method::Leaps, 16)];

/// A machine, and the two roots in it.
struct Sides {
    machine: Machine,
    roots: Pair,
}

struct Trial<'a> {
    question: &'a Question<'a>,
    /// A grammar, if the types have one.
    simplest: Sides,
    is_grammar: bool,
    is_formed: bool,
    /// A difference that leaps found. It is the answer unless a search finds a shortest one.
    far: Option<(Sides, Path)>,
}

enum Finding {
    Verdict(Verdict),
    /// The types differ, but there is no shortest trace yet.
    Differ,
    Nothing,
}

pub(crate) fn decide(question: &Question<'_>) -> Verdict {
    // A grammar's size is cubic in the states of a counter or stack. Where it is large, do without at first.
    let mut verdict = None;
    for work in [grammar::allowance(question.effort.fuel) / 16, grammar::allowance(question.effort.fuel)] {
        let mut roots = question.closed;
        let (machine, form) = grammar::simplest_within(&question.machine, &mut roots, work);
        if verdict.is_none() || form == Form::Grammar {
            verdict = Some(decide_in(question, Sides { machine, roots }, form == Form::Grammar));
        }
        if form != Form::OutOfFuel || !matches!(verdict, Some(Verdict::Unknown(_))) {
            break;
        }
    }
    verdict.unwrap_or(Verdict::Unknown(Unknown::OutOfFuel))
}

fn decide_in(question: &Question<'_>, mut simplest: Sides, is_grammar: bool) -> Verdict {
    let Question { claim, effort, .. } = *question;
    let mut is_formed = true;
    for root in simplest.roots {
        match formation::of_term(&mut simplest.machine, is_grammar, root, &claim.variables, effort) {
            Formation::WellFormed => {}
            Formation::IllFormed(fault) => return Verdict::IllFormed(fault),
            Formation::Unknown(_) => is_formed = false,
        }
    }
    // With no parameters merging and the search are Hopcroft and Karp's, which is near-linear and so needs no fuel.
    let is_finite_state = is_grammar && simplest.machine.states.iter().all(|state| state.parameters.is_empty());
    let unit = if is_finite_state { u64::MAX / 256 } else { effort.fuel.div_ceil(64) };
    let mut trial = Trial { question, simplest, is_grammar, is_formed, far: None };
    let (mut rounds, mut differ) = (ROUNDS.iter(), false);
    while let Some(&(method, share)) = rounds.next() {
        match trial.run(method, unit * share) {
            Finding::Verdict(verdict) => return verdict,
            Finding::Differ if !differ => (rounds, differ) = (TRACING.iter(), true),
            Finding::Differ | Finding::Nothing => {}
        }
    }
    match trial.far {
        Some((mut sides, path)) => refuted(question, &mut sides.machine, sides.roots, path),
        None if differ => Verdict::Unknown(Unknown::NoTrace),
        None if !is_formed => Verdict::Unknown(Unknown::Formation),
        None => Verdict::Unknown(if is_grammar { Unknown::OutOfFuel } else { Unknown::NoProcedure }),
    }
}

impl Trial<'_> {
    fn run(&mut self, method: Method, fuel: u64) -> Finding {
        let Sides { machine, roots } = &mut self.simplest;
        let (roots, limit) = (*roots, machine.terms.work() + fuel);
        // With one trace in hand, a shorter one is not worth as much.
        let spare = if self.far.is_some() { fuel - fuel / 4 } else { 0 };
        let attempt = match method {
            Method::Merging(depth) if self.is_grammar => merging::prove(machine, roots, depth, limit),
            Method::MergingNamed(depth) if self.is_grammar => {
                let mut roots = roots;
                let Some(mut machine) = grammar::with_named_arguments(machine, &mut roots, fuel) else {
                    return Finding::Nothing;
                };
                let limit = machine.terms.work() + fuel;
                let attempt = merging::prove(&mut machine, roots, depth, limit);
                if matches!(attempt, Attempt::Proved(_)) {
                    self.simplest = Sides { machine, roots };
                }
                attempt
            }
            Method::Solving if self.is_grammar => solving::prove(machine, roots, limit),
            Method::Forgetful if self.is_formed => match forgetful::prove(machine, roots) {
                Some(classes) => return self.proved(Evidence::Classes(classes), fuel),
                None => Attempt::OutOfFuel,
            },
            Method::Invariants(strategy) if self.is_formed && self.question.machine.has_indices() => {
                match invariants::related(
                    &self.question.machine,
                    self.question.closed,
                    Relation::Equivalent,
                    strategy,
                    fuel,
                ) {
                    Some((machine, roots, proof)) => {
                        self.simplest = Sides { machine, roots };
                        return self.proved(Evidence::Invariants(proof), fuel);
                    }
                    None => Attempt::OutOfFuel,
                }
            }
            Method::Lines if self.is_formed => match lines::decide(self.question, fuel) {
                Some(verdict) => return Finding::Verdict(verdict),
                None => Attempt::OutOfFuel,
            },
            Method::Search => match search(machine, self.is_grammar, roots, Target::Difference, limit - spare) {
                Outcome::Found(path) => match refuted(self.question, machine, roots, path) {
                    Verdict::Unknown(Unknown::NoTrace) => Attempt::Clash,
                    verdict => return Finding::Verdict(verdict),
                },
                Outcome::Exhausted(proof) if self.is_formed => Attempt::Proved(proof),
                _ => Attempt::OutOfFuel,
            },
            Method::Leaps if self.far.is_none() && self.question.machine.has_indices() => {
                let mut roots = self.question.closed;
                let mut machine = self.question.machine.pruned(&mut roots);
                let limit = machine.terms.work() + fuel;
                let path = leap(&mut machine, roots, to_difference, limit);
                self.far = path.map(|path| (Sides { machine, roots }, path));
                if self.far.is_some() { Attempt::Clash } else { Attempt::OutOfFuel }
            }
            _ => Attempt::OutOfFuel,
        };
        match attempt {
            Attempt::Proved(proof) => self.proved(Evidence::Lemmas(proof), fuel),
            Attempt::Clash => Finding::Differ,
            Attempt::OutOfFuel => Finding::Nothing,
        }
    }

    fn proved(&mut self, evidence: Evidence, fuel: u64) -> Finding {
        let machine = std::mem::take(&mut self.simplest.machine);
        Finding::Verdict(Certificate::checked(machine, self.simplest.roots, evidence, 2 * fuel))
    }
}
