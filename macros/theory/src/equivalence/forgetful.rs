//! Proving two terms equal without looking at what they remember.
//!
//! A parameter is taken to be anything that is ever passed for it, and a test to come out every way. If even so all
//! that the two can come to after one trace shows one shape, their trees are equal. It takes near-linear time, and
//! catches the systems that hide a regular tree, on which the other provers work hardest.

use rustc_hash::FxHashMap;

use crate::machine::{Head, Machine, Pair, Rule, ShapeId, StateId, Term};
use crate::partition::Partition;

/// What can be at the head of a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Spot {
    State(StateId),
    Parameter(StateId, usize),
}

/// The spots that the two terms can come to, each with the spot that stands for its class. A class has one tree.
pub(crate) type Classes = FxHashMap<Spot, Spot>;

/// The machine with its memory forgotten.
struct Outline<'a> {
    machine: &'a Machine,
    passed: FxHashMap<Spot, Vec<Spot>>,
}

enum Behaviour {
    /// It becomes one of these silently. A fault becomes none, as well-formed types never come to one.
    Becomes(Vec<Spot>),
    Shows(ShapeId, Vec<Spot>),
}

impl<'a> Outline<'a> {
    fn new(machine: &'a Machine, roots: Pair) -> Self {
        let mut outline = Self { machine, passed: FxHashMap::default() };
        let rules = machine.states.iter().enumerate().map(|(owner, state)| (StateId(owner), state.rule.terms()));
        for (owner, terms) in rules.chain([(StateId(0), roots.to_vec())]) {
            for call in machine.terms.subterms(&terms, |_| true) {
                let Some(callee) = machine.terms.state(call) else { continue };
                for (position, &argument) in machine.terms.arguments(call).iter().enumerate() {
                    let spot = outline.spot(owner, argument);
                    outline.passed.entry(Spot::Parameter(callee, position)).or_default().extend(spot);
                }
            }
        }
        outline
    }

    fn spot(&self, owner: StateId, term: Term) -> Option<Spot> {
        match self.machine.terms.head(term) {
            Head::State(state) => Some(Spot::State(state)),
            Head::Var(position) => Some(Spot::Parameter(owner, position)),
            Head::Empty | Head::Push(_) => None,
        }
    }

    fn behaviour(&self, spot: Spot) -> Behaviour {
        let Spot::State(state) = spot else {
            return Behaviour::Becomes(self.passed.get(&spot).cloned().unwrap_or_default());
        };
        let rule = &self.machine[state].rule;
        let spots: Vec<_> = rule.terms().into_iter().filter_map(|term| self.spot(state, term)).collect();
        match rule {
            Rule::Step(shape, _) if !self.machine.is_fault(state) => Behaviour::Shows(*shape, spots),
            _ => Behaviour::Becomes(spots),
        }
    }
}

/// The terms must be closed and well formed.
pub(super) fn prove(machine: &Machine, roots: Pair) -> Option<Classes> {
    let outline = Outline::new(machine, roots);
    let (mut classes, mut reached) = (Partition::default(), FxHashMap::default());
    let mut shown: FxHashMap<Spot, Option<(ShapeId, Vec<Spot>)>> = FxHashMap::default();
    let mut pending = vec![(outline.spot(StateId(0), roots[0])?, outline.spot(StateId(0), roots[1])?)];
    while let Some((a, b)) = pending.pop() {
        for spot in [a, b].into_iter().filter(|&spot| reached.insert(spot, spot).is_none()) {
            match outline.behaviour(spot) {
                Behaviour::Becomes(others) => pending.extend(others.into_iter().map(|other| (spot, other))),
                Behaviour::Shows(shape, children) => {
                    pending.extend(children.iter().map(|&child| (child, child)));
                    shown.insert(spot, Some((shape, children)));
                }
            }
        }
        let steps = [a, b].map(|spot| shown.entry(classes.find(spot)).or_default().take());
        classes.join(a, b);
        if let [Some((shape, lefts)), Some((other, rights))] = &steps {
            (shape == other).then_some(())?;
            pending.extend(lefts.iter().copied().zip(rights.iter().copied()));
        }
        shown.insert(classes.find(a), steps.into_iter().flatten().next());
    }
    Some(reached.keys().map(|&spot| (spot, classes.find(spot))).collect())
}

/// Whether silent moves stay within each class, and all the steps in a class show one shape with the same classes
/// as children. Then the terms whose heads are in one class are a bisimulation.
pub(super) fn check(machine: &Machine, classes: &Classes, roots: Pair) -> bool {
    let (outline, mut steps) = (Outline::new(machine, roots), FxHashMap::default());
    let [left, right] = roots.map(|root| classes.get(&outline.spot(StateId(0), root)?));
    let mut keeps_class = |spot: Spot, class: &Spot| match outline.behaviour(spot) {
        Behaviour::Becomes(others) => others.iter().all(|other| classes.get(other) == Some(class)),
        Behaviour::Shows(shape, children) => {
            let children: Option<Vec<&Spot>> = children.iter().map(|child| classes.get(child)).collect();
            children.is_some() && *steps.entry(*class).or_insert((shape, children.clone())) == (shape, children)
        }
    };
    left.is_some() && left == right && classes.iter().all(|(&spot, class)| keeps_class(spot, class))
}
