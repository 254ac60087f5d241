//! Nested systems that cut one protocol into definitions in different ways.

use fastrand::Rng;

use super::Side;
use super::terms::{Grammar, Rule, Term};

/// A change that makes any term larger than this is undone.
const LARGEST: usize = 150;

pub fn pair(random: &mut Rng, is_uniform: bool, is_edited: bool) -> [Side; 2] {
    let original = loop {
        let grammar = Grammar::random(random, false, is_uniform);
        if grammar.rules.iter().all(|rule| rule.arity > 0 && rule.children.len() > 1) {
            break grammar;
        }
    };
    let [left, mut right] = [(); 2].map(|()| {
        let mut grammar = original.clone();
        for _ in 0..random.usize(2..12) {
            let mut changed = grammar.clone();
            match random.u8(..4) {
                0 => changed.change(random),
                1 => changed.use_helper(random),
                2 => changed.lift(random),
                _ => changed.fold(random),
            }
            if changed.rules.iter().flat_map(|rule| &rule.children).chain([&changed.root]).all(|t| t.size() <= LARGEST)
            {
                grammar = changed;
            }
        }
        grammar
    });
    if is_edited {
        right.edit(random);
    }
    [left.show("A", false), right.show("B", false)]
}

impl Term {
    fn calls(&self) -> Vec<Self> {
        let mut calls = Vec::new();
        self.clone().rewrite(&mut |term| calls.extend(matches!(term, Self::Call(..)).then(|| term.clone())));
        calls
    }
}

impl Grammar {
    /// Most calls of a symbol become calls of a helper such as `Either<L, R>`, which is given the children.
    fn use_helper(&mut self, random: &mut Rng) {
        let (symbol, helper) = (random.usize(..self.rules.len()), self.rules.len());
        let Rule { shape, children, .. } = self.rules[symbol].clone();
        self.rules.push(Rule { arity: children.len(), shape, children: (0..children.len()).map(Term::Var).collect() });
        self.replace_calls(symbol, random, |given| {
            Term::Call(helper, children.iter().map(|child| child.substituted(given)).collect())
        });
    }

    /// Most calls of a symbol become calls of a copy, which is given a part of its rule as one more argument.
    fn lift(&mut self, random: &mut Rng) {
        let (symbol, copy) = (random.usize(..self.rules.len()), self.rules.len());
        let mut rule = self.rules[symbol].clone();
        let parts: Vec<Term> = rule.children.iter().flat_map(Term::calls).collect();
        let Some(part) = random.choice(parts).filter(|_| rule.arity < 7) else { return };
        for child in &mut rule.children {
            child.rewrite(&mut |term| *term = if *term == part { Term::Var(rule.arity) } else { term.clone() });
        }
        rule.arity += 1;
        self.rules.push(rule);
        self.replace_calls(symbol, random, |given| Term::Call(copy, [given, &[part.substituted(given)]].concat()));
    }

    /// A call that is written in a rule gets a symbol of its own, with that rule's parameters.
    fn fold(&mut self, random: &mut Rng) {
        let (owner, new) = (random.usize(..self.rules.len()), self.rules.len());
        let calls: Vec<Term> = self.rules[owner].children.iter().flat_map(Term::calls).collect();
        let Some(ref call @ Term::Call(symbol, ref arguments)) = random.choice(calls) else { return };
        let arity = self.rules[owner].arity;
        self.add(symbol, arguments, arity);
        let folded = Term::Call(new, (0..arity).map(Term::Var).collect());
        for child in &mut self.rules[owner].children {
            child.rewrite(&mut |term| *term = if term == call { folded.clone() } else { term.clone() });
        }
    }

    fn replace_calls(&mut self, symbol: usize, random: &mut Rng, replacement: impl Fn(&[Term]) -> Term) {
        let is_small = |given: &[Term]| given.iter().all(|argument| argument.size() <= LARGEST);
        self.rewrite(|term| match term {
            Term::Call(called, given) if *called == symbol && random.u8(..4) > 0 && is_small(given) => {
                *term = replacement(given);
            }
            _ => {}
        });
    }
}
