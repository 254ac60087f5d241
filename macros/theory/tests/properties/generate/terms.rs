//! Context-free and nested systems: grammars whose symbols have one parameter, or any number.

use fastrand::Rng;

use super::{Family, Shape, Side};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Term {
    End,
    Var(usize),
    Call(usize, Vec<Term>),
}

#[derive(Clone, Debug)]
pub(super) struct Rule {
    pub arity: usize,
    pub shape: Shape,
    pub children: Vec<Term>,
}

#[derive(Clone, Debug)]
pub(super) struct Grammar {
    pub rules: Vec<Rule>,
    pub root: Term,
    is_context_free: bool,
}

pub fn pair(random: &mut Rng, family: Family, is_uniform: bool, is_edited: bool) -> [Side; 2] {
    let original = Grammar::random(random, family == Family::ContextFree, is_uniform);
    let [left, mut right] = [0..4, 2..7].map(|changes| {
        let mut grammar = original.clone();
        (0..random.usize(changes)).for_each(|_| grammar.change(random));
        grammar
    });
    if is_edited {
        (0..random.usize(1..4)).for_each(|_| right.edit(random));
    }
    [left.show("A", left.is_context_free), right.show("B", right.is_context_free && random.u8(..5) > 0)]
}

impl Term {
    pub(super) fn substituted(&self, values: &[Self]) -> Self {
        match self {
            Self::End => Self::End,
            Self::Var(number) => values[*number].clone(),
            Self::Call(symbol, arguments) => {
                Self::Call(*symbol, arguments.iter().map(|a| a.substituted(values)).collect())
            }
        }
    }

    pub(super) fn size(&self) -> usize {
        if let Self::Call(_, arguments) = self { 1 + arguments.iter().map(Self::size).sum::<usize>() } else { 1 }
    }

    pub(super) fn rewrite(&mut self, change: &mut impl FnMut(&mut Self)) {
        if let Self::Call(_, arguments) = self {
            arguments.iter_mut().for_each(|argument| argument.rewrite(change));
        }
        change(self);
    }
}

impl Grammar {
    pub(super) fn random(random: &mut Rng, is_context_free: bool, is_uniform: bool) -> Self {
        let arities: Vec<usize> =
            (0..random.usize(2..7)).map(|_| if is_context_free { 1 } else { random.usize(..4) }).collect();
        let rules = arities.iter().map(|&arity| Rule { arity, shape: Shape::End, children: Vec::new() }).collect();
        let mut grammar = Self { rules, root: Term::End, is_context_free };
        for (symbol, &arity) in arities.iter().enumerate() {
            let shape = Shape::random(random, is_uniform);
            let is_closed = |child| is_context_free && child == 0 && matches!(shape, Shape::Session(_));
            let children =
                (0..shape.children()).map(|child| grammar.term(random, if is_closed(child) { 0 } else { arity }, 3));
            grammar.rules[symbol] = Rule { arity, shape, children: children.collect() };
        }
        grammar.root = Term::Call(0, (0..arities[0]).map(|_| grammar.term(random, 0, 2)).collect());
        grammar
    }

    fn term(&self, random: &mut Rng, variables: usize, depth: usize) -> Term {
        if depth == 0 || random.u8(..5) < 2 {
            return if variables == 0 || random.u8(..30) == 0 {
                Term::End
            } else {
                Term::Var(random.usize(..variables))
            };
        }
        let symbol = random.usize(..self.rules.len());
        let depth = depth.saturating_sub(self.rules[symbol].arity.max(1));
        Term::Call(symbol, (0..self.rules[symbol].arity).map(|_| self.term(random, variables, depth)).collect())
    }

    pub(super) fn rewrite(&mut self, mut change: impl FnMut(&mut Term)) {
        let terms = self.rules.iter_mut().flat_map(|rule| &mut rule.children).chain([&mut self.root]);
        terms.for_each(|term| term.rewrite(&mut change));
    }

    pub(super) fn edit(&mut self, random: &mut Rng) {
        // The later symbols are the more likely to be in use.
        let symbol = random.usize(..self.rules.len()).max(random.usize(..self.rules.len()));
        let Rule { arity, shape, .. } = self.rules[symbol];
        let new = self.term(random, arity, 2);
        match self.rules[symbol].children.last_mut() {
            Some(child) if random.bool() || matches!(shape, Shape::Session(_)) => *child = new,
            _ => {
                let (from, to) = (random.usize(..self.rules.len()), random.usize(..self.rules.len()));
                let fits = self.rules[from].arity == self.rules[to].arity;
                self.rewrite(|term| match term {
                    Term::Call(symbol, _) if *symbol == from && fits && random.u8(..3) == 0 => *symbol = to,
                    _ => {}
                });
            }
        }
    }

    pub(super) fn change(&mut self, random: &mut Rng) {
        let (symbol, new) = (random.usize(..self.rules.len()), self.rules.len());
        let arity = self.rules[symbol].arity;
        if random.u8(..3) == 0 || arity == 0 {
            // A copy of a symbol, with its parameters in another order.
            let mut order: Vec<usize> = (0..arity).collect();
            random.shuffle(&mut order);
            let values: Vec<Term> =
                (0..arity).map(|old| Term::Var(order.iter().position(|&at| at == old).unwrap())).collect();
            self.add(symbol, &values, arity);
            self.rewrite(|term| match term {
                Term::Call(called, arguments) if *called == symbol && random.bool() => {
                    *term = Term::Call(new, order.iter().map(|&at| arguments[at].clone()).collect());
                }
                _ => {}
            });
            return;
        }
        // One symbol for a symbol with another as one of its arguments.
        let mut found = Vec::new();
        self.rewrite(|term| {
            if let Term::Call(outer, arguments) = term {
                let inner = |(at, argument): (usize, &Term)| {
                    if let Term::Call(inner, _) = argument { Some((*outer, at, *inner)) } else { None }
                };
                found.extend(arguments.iter().enumerate().filter_map(inner));
            }
        });
        let Some((outer, at, inner)) = random.choice(found) else { return };
        let (others, own) = (self.rules[outer].arity - 1, self.rules[inner].arity);
        if others + own > 5 || self.rules[outer].children.iter().any(|child| child.size() > 12) {
            return;
        }
        let mut values: Vec<Term> = (0..others).map(Term::Var).collect();
        values.insert(at, Term::Call(inner, (others..others + own).map(Term::Var).collect()));
        self.add(outer, &values, others + own);
        self.rewrite(|term| {
            if let Term::Call(called, arguments) = term
                && *called == outer
                && let Term::Call(called, below) = arguments[at].clone()
                && called == inner
                && random.u8(..4) > 0
            {
                arguments.remove(at);
                *term = Term::Call(new, [arguments.clone(), below].concat());
            }
        });
    }

    /// Adds a symbol that is `symbol` applied to `values`.
    pub(super) fn add(&mut self, symbol: usize, values: &[Term], arity: usize) {
        let children = self.rules[symbol].children.iter().map(|child| child.substituted(values)).collect();
        self.rules.push(Rule { arity, children, shape: self.rules[symbol].shape });
    }

    pub(super) fn show(&self, name: &str, with_semicolons: bool) -> Side {
        fn show(term: &Term, name: &str, with_semicolons: bool) -> String {
            let Term::Call(symbol, arguments) = term else {
                return match term {
                    Term::Var(_) if with_semicolons => "skip".to_owned(),
                    Term::Var(number) => format!("K{number}"),
                    _ => "end".to_owned(),
                };
            };
            match arguments.iter().map(|argument| show(argument, name, with_semicolons)).collect::<Vec<_>>().join(", ")
            {
                none if none.is_empty() => format!("{name}{symbol}"),
                rest if with_semicolons => format!("{name}{symbol}; {rest}"),
                arguments => format!("{name}{symbol}<{arguments}>"),
            }
        }
        let equation = |(symbol, rule): (usize, &Rule)| {
            let parameters = (0..if with_semicolons { 0 } else { rule.arity }).map(Term::Var).collect();
            let children: Vec<String> = rule.children.iter().map(|child| show(child, name, with_semicolons)).collect();
            format!("type {} = {};\n", show(&Term::Call(symbol, parameters), name, false), rule.shape.show(&children))
        };
        // A parameter that is never used, or only sent, would be taken for a Rust type.
        let mut equations: String = self.rules.iter().enumerate().map(equation).collect();
        for (symbol, rule) in self.rules.iter().enumerate().filter(|_| !with_semicolons) {
            equations += &format!(
                "type {name}Kind{symbol} = {};\n",
                show(&Term::Call(symbol, vec![Term::End; rule.arity]), name, false)
            );
        }
        Side { equations, root: show(&self.root, name, with_semicolons) }
    }
}
