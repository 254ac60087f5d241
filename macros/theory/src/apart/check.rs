//! Checking a proof that two types differ for every value of their variables.
//!
//! Each part of the proof says of some pairs of terms that, for all values, one of them is not related. It splits an
//! index variable into cases, and in each finds a misfit or the pairs of another part. A split takes a top off that
//! variable or does away with it, so this is an induction on the sizes of the values.

use super::parts;
use super::sums::Sums;
use crate::equivalence::Question;
use crate::machine::{Alphabets, Machine, Pair, Settled, Shape, Term};
use crate::{Claim, Kind, Relation, Variable};

#[derive(Clone, Debug)]
pub(super) struct Proof {
    /// Why the roots differ.
    pub start: Reason,
    pub parts: Vec<Part>,
}

#[derive(Clone, Debug)]
pub(super) struct Part {
    pub pairs: Vec<Pair>,
    pub variable: usize,
    /// One for each case of the variable.
    pub reasons: Vec<Reason>,
}

#[derive(Clone, Debug)]
pub(super) enum Reason {
    Misfit(Route),
    /// The part with this number, and a route to each of its pairs.
    Part(usize, Vec<Route>),
}

/// One of some pairs, and which successor to take from it each time.
pub(super) type Route = (usize, Vec<usize>);

/// What a pair of terms with index variables comes to.
pub(super) enum Turn {
    Misfit,
    Successors(Vec<Pair>),
    /// It depends on this variable.
    Stuck(usize),
}

/// What a proof is about.
pub(super) struct Subject {
    pub machine: Machine,
    pub roots: Pair,
    pub relation: Relation,
    /// Two spellings are two Rust types.
    pub spellings_decide: bool,
    /// For each variable, substitutions that between them cover its values.
    cases: Vec<Vec<Vec<Term>>>,
    sums: Sums,
}

impl Subject {
    pub fn new(question: &Question<'_>, spellings_decide: bool) -> Self {
        let Claim { relation, ref variables, .. } = *question.claim;
        let mut roots = relation.ordered(question.open);
        let mut alphabets = Alphabets::new(&question.machine, &roots);
        let mut machine = parts::never_returning(&question.machine).pruned(&mut roots);
        let cases = |(at, variable): (usize, &Variable)| match variable.kind {
            Kind::Stack => machine.cases_of(at, &alphabets.written(at)),
            _ => machine.cases(at, Kind::Counter),
        };
        let cases = variables.iter().enumerate().map(cases).collect();
        let spellings_decide = spellings_decide && question.is_spelt_out;
        Self { machine, roots, relation, spellings_decide, cases, sums: Sums::new(variables.len()) }
    }

    pub fn cases(&self, variable: usize) -> usize {
        self.cases[variable].len()
    }

    pub fn in_case(&mut self, terms: &[Term], variable: usize, case: usize) -> Vec<Term> {
        let mut values = self.cases[variable][case].clone();
        self.sums.extend(&mut self.machine, &mut values, variable, case == 0);
        terms.iter().map(|&term| self.machine.terms.substitute(term, &values)).collect()
    }

    fn depends_on(&self, pairs: &[Pair], variable: usize) -> bool {
        let written = pairs.as_flattened().iter().flat_map(|&term| self.machine.terms.variables(term));
        written.flat_map(|written| self.sums.members(written)).any(|member| member == variable)
    }

    pub fn pairs_in_case(&mut self, pairs: &[Pair], variable: usize, case: usize) -> Vec<Pair> {
        self.in_case(pairs.as_flattened(), variable, case).chunks(2).map(|pair| [pair[0], pair[1]]).collect()
    }

    /// A pair after its silent moves, and what it comes to. `None` if those take the work past `limit`.
    pub fn turn(&mut self, [left, right]: Pair, limit: u64) -> Option<(Pair, Turn)> {
        let (left, a) = self.sums.settle(&mut self.machine, left, limit)?;
        let (right, b) = self.sums.settle(&mut self.machine, right, limit)?;
        let turn = match (a, b) {
            (Settled::Stuck(variable, _), _) | (_, Settled::Stuck(variable, _)) => {
                Turn::Stuck(self.sums.members(variable).next()?)
            }
            (Settled::Step(a), Settled::Step(b)) => match self.relation.successors(&mut self.machine, [left, right]) {
                None if always_differ([a, b].map(|shape| self.machine.shape(shape)), self.spellings_decide) => {
                    Turn::Misfit
                }
                successors => Turn::Successors(successors.unwrap_or_default()),
            },
            _ => Turn::Successors(Vec::new()),
        };
        Some(([left, right], turn))
    }
}

/// Whether two shapes that do not fit as they stand never do, whatever the sessions and Rust types are.
pub(super) fn always_differ(shapes: [&Shape; 2], spellings_decide: bool) -> bool {
    match shapes {
        [Shape::Data(a), Shape::Data(b)] => spellings_decide && never_alike(&a.concat(), &b.concat()),
        [Shape::Data(_), _] | [_, Shape::Data(_)] => true,
        _ => shapes.iter().all(|shape| matches!(shape, Shape::End | Shape::Message(_) | Shape::Choice(..))),
    }
}

/// Whether two different spellings stay so, whatever is put for the variables, which start with `$`.
pub(super) fn never_alike(a: &str, b: &str) -> bool {
    let start = |spelling: &'_ str| spelling.split('$').next().unwrap_or_default().to_owned();
    !(a.contains('$') && b.starts_with(&start(a)) || b.contains('$') && a.starts_with(&start(b)))
}

impl Proof {
    /// Silent moves must not take the work past `limit`.
    pub fn check(&self, subject: &mut Subject, limit: u64) -> bool {
        self.is_reason(subject, &[subject.roots], &self.start, limit)
            && self.parts.iter().all(|Part { pairs, variable, reasons }| {
                subject.depends_on(pairs, *variable)
                    && reasons.len() == subject.cases(*variable)
                    && reasons.iter().enumerate().all(|(case, reason)| {
                        let pairs = subject.pairs_in_case(pairs, *variable, case);
                        self.is_reason(subject, &pairs, reason, limit)
                    })
            })
    }

    fn is_reason(&self, subject: &mut Subject, pairs: &[Pair], reason: &Reason, limit: u64) -> bool {
        let mut end = |(from, turns): &Route| {
            let start = subject.turn(*pairs.get(*from)?, limit)?;
            turns.iter().try_fold(start, |(_, turn), &next| match turn {
                Turn::Successors(successors) => subject.turn(*successors.get(next)?, limit),
                _ => None,
            })
        };
        match reason {
            Reason::Misfit(route) => matches!(end(route), Some((_, Turn::Misfit))),
            Reason::Part(number, routes) => self.parts.get(*number).is_some_and(|Part { pairs, .. }| {
                routes.iter().map(|route| Some(end(route)?.0)).eq(pairs.iter().copied().map(Some))
            }),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::induction::{Outcome, prove};
    use super::*;
    use crate::machine::written;

    /// `D` counts down to the end, and so does `Odd`, but it misses the last step of an odd number.
    const RULES: &str = "E = e; D:c = ?(E, D1(x0)); D1:c = a(D(x0)); \
        Odd:c = ?(E, O1(x0)); O1:c = ?(E, O2(x0)); O2:c = a(O3(x0)); O3:c = a(Odd(x0))";

    #[test]
    fn an_edited_induction_is_rejected() {
        let (mut machine, [once, more, odd]) = written(RULES, ["D(x0)", "D(+(x0, 1))", "Odd(+(x0, 1))"]);
        let (cases, sums) = (Vec::from([0, 1].map(|variable| machine.cases(variable, Kind::Counter))), Sums::new(2));
        let (roots, relation) = ([once, more], Relation::Equivalent);
        let mut subject = Subject { machine, roots, relation, spellings_decide: true, cases, sums };
        let Outcome::Proved(proof) = prove(&mut subject, 1, 8, u64::MAX / 2) else { panic!("they always differ") };
        assert!(proof.check(&mut subject, u64::MAX));

        // These are equal at every even number.
        subject.roots = [once, odd];
        assert!(!proof.check(&mut subject, u64::MAX));
        let pair = subject.turn(subject.roots, u64::MAX).unwrap().0;
        let (here, misfit) = (Reason::Part(0, vec![(0, Vec::new())]), Reason::Misfit((0, Vec::new())));
        let edits = [vec![], vec![here.clone(); 2], vec![misfit, here.clone()], vec![Reason::Part(0, Vec::new()); 2]];
        for reasons in edits {
            let parts = vec![Part { pairs: vec![pair], variable: 0, reasons }];
            assert!(!Proof { start: here.clone(), parts }.check(&mut subject, u64::MAX));
        }

        // Splitting a variable that the pairs lack would lead back to them in every case.
        let parts = vec![Part { pairs: vec![pair], variable: 1, reasons: vec![here.clone(); 2] }];
        assert!(!Proof { start: here, parts }.check(&mut subject, u64::MAX));
    }
}
