//! Random descriptions, which no macro would write.

use fastrand::Rng;

use super::search::{Outcome, search};
use super::{alike, far};
use crate::protocol::description::{Branch, Count, DefinitionId, Description, Equation, Node, NodeId, Pattern, Turn};

const DEFINITIONS: usize = 3;

/// Writes definitions of a counter, a stack and a session. Two writers with one `shared` seed write duals, but for
/// the slips that `own` makes.
struct Writer {
    nodes: Vec<Node<'static>>,
    shared: Rng,
    own: Rng,
    is_flipped: bool,
}

impl Writer {
    fn write(seed: u64, is_flipped: bool) -> Description<'static> {
        let (shared, own) = (Rng::with_seed(seed), Rng::with_seed(seed << 1 | u64::from(is_flipped) | 1 << 63));
        let mut writer = Self { nodes: Vec::new(), shared, own, is_flipped };
        let definitions = (0..DEFINITIONS).map(|_| writer.definition()).collect();
        let (count, symbols) = (writer.pick(3) as u64, vec!["A"; writer.pick(2)]);
        let arguments =
            [Node::Counter { terms: Vec::new(), offset: count }, Node::Stack { rest: None, symbols }, Node::End];
        let arguments = arguments.map(|node| writer.add(node)).into();
        let root = writer.add(Node::Call(DefinitionId(0), arguments));
        Description::new(writer.nodes, definitions, root)
    }

    /// A choice that the other writer makes too, or nearly always.
    fn pick(&mut self, bound: usize) -> usize {
        let shared = self.shared.usize(..bound);
        if self.own.u8(..60) == 0 { self.own.usize(..bound) } else { shared }
    }

    fn add(&mut self, node: Node<'static>) -> NodeId {
        self.nodes.push(node);
        NodeId(self.nodes.len() - 1)
    }

    fn definition(&mut self) -> Vec<Equation<'static>> {
        let counter = |least, is_whole| [Pattern::Counter { least, is_whole }, Pattern::Any, Pattern::Any];
        let stack =
            |top: &[_], is_whole| [Pattern::Any, Pattern::Stack { symbols: top.to_vec(), is_whole }, Pattern::Any];
        let rows = match self.pick(3) {
            0 => [counter(0, true), counter(1, true), counter(2, false)],
            1 => [counter(0, true), counter(1, false), counter(9, true)],
            _ => [stack(&[], true), stack(&["A"], false), stack(&["B"], false)],
        };
        rows.map(|patterns| Equation { patterns: patterns.into(), body: self.step(2, 0) }).into()
    }

    /// `counter` is the variable that has the latest count.
    fn step(&mut self, depth: usize, counter: usize) -> NodeId {
        let turn = [Turn::Ours, Turn::Theirs][self.pick(2)].flipped_if(self.is_flipped);
        let node = match self.shared.u8(..8) {
            0 if counter == 0 => Node::Message {
                turn,
                payload: None,
                count: Some(Count { variable: 3, most: 3 }),
                endpoint: None,
                next: self.any(depth, 3),
            },
            1 => {
                // Both writers mean one protocol by it, though all else that they write is dual.
                let protocol = self.any(depth.min(1), counter);
                let endpoint = Some(if self.is_flipped != (self.own.u8(..30) == 0) {
                    self.add(Node::Dual(protocol))
                } else {
                    protocol
                });
                Node::Message { turn, payload: None, count: None, endpoint, next: self.any(depth, counter) }
            }
            0..3 => Node::Message { turn, payload: None, count: None, endpoint: None, next: self.any(depth, counter) },
            _ => {
                let mut branches = Vec::from(["a", "b"].map(|label| Branch::new(label, self.any(depth, counter))));
                branches.truncate(if turn == Turn::Ours && self.own.u8(..6) == 0 { 1 } else { 2 });
                Node::choice(turn, branches.into_iter())
            }
        };
        self.add(node)
    }

    fn any(&mut self, depth: usize, counter: usize) -> NodeId {
        let node = match self.shared.u8(..if depth == 0 { 3 } else { 10 }) {
            0..3 => [Node::End, Node::Skip, Node::Var(2), Node::Var(2)].into_iter().nth(self.pick(4)).unwrap(),
            3 => match (self.any(depth - 1, counter), self.pick(8)) {
                (inner, 0) => return inner,
                (inner, _) => Node::Dual(inner),
            },
            4 => Node::Then(self.any(depth - 1, counter), self.any(depth - 1, counter)),
            5 => return self.step(depth - 1, counter),
            _ => {
                let count = match self.pick(3) {
                    0 => Node::Var(counter),
                    more => Node::Counter { terms: vec![counter; more - 1], offset: self.pick(3) as u64 },
                };
                let stack = match self.pick(3) {
                    0 => Node::Var(1),
                    top => Node::Stack { rest: Some(1), symbols: vec![["A", "B"][top - 1]] },
                };
                let arguments = vec![self.add(count), self.add(stack), self.any(depth - 1, counter)];
                Node::Call(DefinitionId(self.pick(DEFINITIONS)), arguments)
            }
        };
        self.add(node)
    }
}

/// `FUZZ_RUNS` makes these longer.
fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("FUZZ_RUNS").map_or(120, |runs| runs.parse().unwrap())
}

#[test]
fn equations_that_are_found_alike_never_lead_to_a_misfit() {
    let (mut proved, mut refused) = (0, 0);
    for seed in seeds() {
        let sides = [false, true].map(|is_flipped| Writer::write(seed, is_flipped));
        let (is_alike, is_mismatch) =
            (alike::fit(sides.each_ref()), matches!(search(&sides[0], &sides[1]).0, Outcome::Mismatch(_)));
        assert!(!(is_alike && (is_mismatch || far::search(sides.each_ref()).is_err())), "seed {seed}");
        (proved, refused) = (proved + u32::from(is_alike), refused + u32::from(is_mismatch));
    }
    assert!(proved > 5 && refused > 5, "{proved} proved, {refused} refused");
}

#[test]
fn a_description_comes_back_whole_and_a_damaged_one_does_no_harm() {
    let mut readable = 0;
    for seed in seeds() {
        let ([ours, theirs], mut random) = ([false, true].map(|side| Writer::write(seed, side)), Rng::with_seed(seed));
        let mut bytes = theirs.encode();
        assert_eq!(Description::decode(&bytes).as_ref(), Some(&theirs));
        let at = random.usize(..bytes.len());
        bytes[at] = if random.bool() { random.u8(..8) } else { bytes[random.usize(..bytes.len())] };
        if let Some(damaged) = Description::decode(&bytes) {
            readable += 1;
            if !alike::fit([&ours, &damaged]) {
                search(&ours, &damaged);
                _ = far::search([&ours, &damaged]);
            }
        }
    }
    assert!(readable > 5);
}
