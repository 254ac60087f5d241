//! Hash-consed first-order terms. Equal terms have equal ids, and no operation here recurses.

use rustc_hash::FxHashSet;

use super::{StateId, SymbolId};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Term(u32);

/// A left term and a right one.
pub(crate) type Pair = [Term; 2];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Head {
    Var(usize),
    State(StateId),
    /// Zero, or the empty stack.
    Empty,
    /// An index with something on top of its one argument.
    Push(Top),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Top {
    /// So many successors. Two runs of them are always merged into one.
    Units(u64),
    Symbol(SymbolId),
}

#[derive(Clone, Debug)]
struct Node {
    head: Head,
    /// `head` as a number, which is much quicker to compare and hash in an unoptimised build.
    code: u64,
    hash: u32,
    start: u32,
    len: u32,
    depth: u32,
    is_ground: bool,
    /// What the substitution numbered `stamp` made of this term.
    image: Term,
    stamp: u32,
}

const VACANT: u32 = u32::MAX;

#[derive(Clone, Debug)]
pub(crate) struct Terms {
    nodes: Vec<Node>,
    arguments: Vec<Term>,
    /// An open-addressed table of node numbers.
    table: Vec<u32>,
    /// The same for states without arguments, by state. Recursive types have no others, and so miss the cache less.
    constants: Vec<u32>,
    stamp: u32,
    path: Vec<(Term, u32)>,
    images: Vec<Term>,
    work: u64,
}

impl Default for Terms {
    fn default() -> Self {
        let (nodes, arguments, table) = (Vec::with_capacity(32), Vec::with_capacity(32), vec![VACANT; 64]);
        Self { nodes, arguments, table, constants: Vec::new(), stamp: 0, path: Vec::new(), images: Vec::new(), work: 0 }
    }
}

impl Terms {
    /// The effort so far, in terms built and goals tried. Fuel is a bound on this, so it is the same on any machine.
    pub fn work(&self) -> u64 {
        self.work
    }

    #[cfg(feature = "constructions")]
    pub fn size(&self) -> usize {
        self.nodes.len()
    }

    pub fn spend(&mut self, amount: usize) {
        self.work += amount as u64;
    }

    pub fn var(&mut self, number: usize) -> Term {
        self.make(Head::Var(number), &[])
    }

    pub fn vars(&mut self, numbers: std::ops::Range<usize>) -> Vec<Term> {
        numbers.map(|number| self.var(number)).collect::<Vec<_>>()
    }

    pub fn empty(&mut self) -> Term {
        self.make(Head::Empty, &[])
    }

    pub fn push(&mut self, top: Top, rest: Term) -> Term {
        self.make(Head::Push(top), &[rest])
    }

    pub fn apply(&mut self, state: StateId, arguments: &[Term]) -> Term {
        self.make(Head::State(state), arguments)
    }

    pub fn make(&mut self, head: Head, arguments: &[Term]) -> Term {
        let code = match head {
            Head::Var(number) => (number as u64) << 3,
            Head::State(state) => (state.0 as u64) << 3 | 1,
            Head::Empty => 2,
            Head::Push(Top::Symbol(symbol)) => (symbol.0 as u64) << 3 | 3,
            Head::Push(Top::Units(0)) => return arguments[0],
            Head::Push(Top::Units(count)) => match self.head(arguments[0]) {
                Head::Push(Top::Units(more)) => return self.push(Top::Units(count + more), self.below(arguments[0])),
                _ => count << 3 | 4,
            },
        };
        self.work += 1 + arguments.len() as u64 / 4;
        if let (Head::State(state), []) = (head, arguments) {
            return self.constant(state, code);
        }
        // These loops are written out because macros run unoptimised, where iterators cost several times more.
        let mut mixed = code.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mut rest = arguments;
        while let [first, others @ ..] = rest {
            mixed = (mixed ^ mixed >> 29 ^ first.0 as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            rest = others;
        }
        let hash = (mixed >> 32) as u32;
        let (table, nodes) = (self.table.as_slice(), self.nodes.as_slice());
        let mut slot = hash as usize & (table.len() - 1);
        while table[slot] != VACANT {
            let node = &nodes[table[slot] as usize];
            if node.hash == hash && node.code == code && self.arguments(Term(table[slot])) == arguments {
                return Term(table[slot]);
            }
            slot = (slot + 1) & (table.len() - 1);
        }
        let (mut depth, mut is_ground, mut rest) = (0, code & 7 != 0, arguments);
        while let [first, others @ ..] = rest {
            let node = &nodes[first.0 as usize];
            depth = if node.depth >= depth { node.depth + 1 } else { depth };
            is_ground &= node.is_ground;
            rest = others;
        }
        let (term, start, len) = (Term(nodes.len() as u32), self.arguments.len() as u32, arguments.len() as u32);
        self.table[slot] = term.0;
        self.arguments.extend_from_slice(arguments);
        self.nodes.push(Node { head, code, hash, start, len, depth, is_ground, image: term, stamp: 0 });
        if self.nodes.len() * 2 > self.table.len() {
            self.grow();
        }
        term
    }

    fn constant(&mut self, state: StateId, code: u64) -> Term {
        if self.constants.len() <= state.0 {
            self.constants.resize(2 * state.0 + 16, VACANT);
        }
        if self.constants[state.0] == VACANT {
            let (head, image) = (Head::State(state), Term(self.nodes.len() as u32));
            self.nodes.push(Node { head, code, hash: 0, start: 0, len: 0, depth: 0, is_ground: true, image, stamp: 0 });
            self.constants[state.0] = image.0;
        }
        Term(self.constants[state.0])
    }

    fn grow(&mut self) {
        let larger = vec![VACANT; self.table.len() * 4];
        let numbers = std::mem::replace(&mut self.table, larger);
        let table = self.table.as_mut_slice();
        for number in numbers.into_iter().filter(|&number| number != VACANT) {
            let mut slot = self.nodes[number as usize].hash as usize & (table.len() - 1);
            while table[slot] != VACANT {
                slot = (slot + 1) & (table.len() - 1);
            }
            table[slot] = number;
        }
    }

    fn node(&self, term: Term) -> &Node {
        &self.nodes.as_slice()[term.0 as usize]
    }

    pub fn head(&self, term: Term) -> Head {
        self.node(term).head
    }

    pub fn state(&self, term: Term) -> Option<StateId> {
        if let Head::State(state) = self.head(term) { Some(state) } else { None }
    }

    pub fn variable(&self, term: Term) -> Option<usize> {
        if let Head::Var(number) = self.head(term) { Some(number) } else { None }
    }

    pub fn arguments(&self, term: Term) -> &[Term] {
        let node = self.node(term);
        &self.arguments[node.start as usize..(node.start + node.len) as usize]
    }

    /// The arguments of `left`, then those of `right`.
    pub fn both_arguments(&self, left: Term, right: Term) -> Vec<Term> {
        [self.arguments(left), self.arguments(right)].concat()
    }

    /// What lies under the [`Head::Push`] at the root of `index`.
    pub fn below(&self, index: Term) -> Term {
        self.arguments(index)[0]
    }

    /// The top of an index, one unit or symbol, and the rest; `None` if it is empty or a variable.
    pub fn pop(&mut self, index: Term) -> Option<(Top, Term)> {
        match self.head(index) {
            Head::Push(Top::Units(count)) => Some((Top::Units(1), self.push(Top::Units(count - 1), self.below(index)))),
            Head::Push(top) => Some((top, self.below(index))),
            _ => None,
        }
    }

    /// The variable at the bottom of an index, if there is one, and how much lies on it.
    pub fn height(&self, mut index: Term) -> (Option<usize>, u64) {
        let mut height = 0;
        while let Head::Push(top) = self.head(index) {
            height += if let Top::Units(count) = top { count } else { 1 };
            index = self.below(index);
        }
        (self.variable(index), height)
    }

    pub fn is_ground(&self, term: Term) -> bool {
        self.node(term).is_ground
    }

    pub fn depth(&self, term: Term) -> usize {
        self.node(term).depth as usize
    }

    /// `term` with each `Var(i)` replaced by `values[i]`. Variables past the end of `values` stay.
    pub fn substitute(&mut self, term: Term, values: &[Term]) -> Term {
        if self.is_ground(term) {
            return term;
        }
        self.stamp += 1;
        let (mut path, mut images) = (std::mem::take(&mut self.path), std::mem::take(&mut self.images));
        let (mut current, mut next) = (term, 0);
        loop {
            let node = self.node(current);
            let image = if node.is_ground {
                current
            } else if node.stamp == self.stamp {
                node.image
            } else if let Head::Var(number) = node.head {
                if number < values.len() { values[number] } else { current }
            } else if next < node.len {
                path.push((current, next + 1));
                (current, next) = (self.arguments.as_slice()[(node.start + next) as usize], 0);
                continue;
            } else {
                let first = images.len() - node.len as usize;
                let image = self.make(node.head, &images[first..]);
                images.truncate(first);
                let node = &mut self.nodes.as_mut_slice()[current.0 as usize];
                (node.image, node.stamp) = (image, self.stamp);
                image
            };
            let Some(parent) = path.pop() else {
                (self.path, self.images) = (path, images);
                return image;
            };
            images.push(image);
            (current, next) = parent;
        }
    }

    /// The distinct subterms of `roots`, themselves included, down to those that `enter` refuses.
    pub fn subterms(&self, roots: &[Term], enter: impl Fn(Term) -> bool) -> Vec<Term> {
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        let mut pending: Vec<Term> = roots.iter().rev().copied().collect::<Vec<_>>();
        while let Some(term) = pending.pop() {
            if enter(term) && seen.insert(term) {
                found.push(term);
                pending.extend(self.arguments(term).iter().rev());
            }
        }
        found
    }

    /// The variables of `term`, in the order in which they first occur.
    pub fn variables(&self, term: Term) -> Vec<usize> {
        let open = self.subterms(&[term], |term| !self.is_ground(term));
        open.into_iter().filter_map(|term| self.variable(term)).collect::<Vec<_>>()
    }

    /// The values of the variables that turn each pattern into the term beside it, if there are any.
    /// A variable that no pattern has is its own value.
    pub fn matching(&mut self, pairs: &[(Term, Term)]) -> Option<Vec<Term>> {
        let mut values: Vec<Option<Term>> = Vec::new();
        let (mut pending, mut seen) = (pairs.to_vec(), FxHashSet::default());
        while let Some((pattern, term)) = pending.pop() {
            self.work += 1;
            match (self.head(pattern), self.head(term)) {
                _ if self.is_ground(pattern) => (pattern == term).then_some(())?,
                _ if !seen.insert((pattern, term)) => {}
                (Head::Var(number), _) => {
                    values.resize(values.len().max(number + 1), None);
                    (*values[number].get_or_insert(term) == term).then_some(())?;
                }
                (Head::Push(Top::Units(least)), Head::Push(Top::Units(count))) => {
                    let rest = self.push(Top::Units(count.checked_sub(least)?), self.below(term));
                    pending.push((self.below(pattern), rest));
                }
                (a, b) if a == b => {
                    pending.extend(self.arguments(pattern).iter().copied().zip(self.arguments(term).iter().copied()));
                }
                _ => return None,
            }
        }
        Some(
            values
                .iter()
                .enumerate()
                .map(|(number, value)| value.unwrap_or_else(|| self.var(number)))
                .collect::<Vec<_>>(),
        )
    }
}
