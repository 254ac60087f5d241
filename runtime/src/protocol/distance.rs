//! About how far each place in a description is from `end`.
//!
//! With two counters the true distance cannot be computed. So any equation of a definition is taken to apply, and to add
//! to an index costs more than many steps. Without indices and parts that is the norm of a grammar, and exact.

use super::description::{Description, Node, NodeId};
use super::values::{Ref, Value};

/// What it costs to add one to a counter, or a symbol to a stack.
const GROWTH: u64 = 1 << 10;

/// What follows a node is looked into so deep.
const DEEPEST: usize = 4;

/// A way in which a node can finish.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Exit {
    End,
    Skip,
    /// It goes on as this variable.
    Var(usize),
    /// It runs this variable as a part, which matters here only if that has an `end` of its own.
    EndIn(usize),
}

impl Exit {
    /// The same, as far as it leads to `end` without coming back.
    fn ending(self) -> Option<Self> {
        match self {
            Self::End => Some(self),
            Self::Skip => None,
            Self::Var(variable) | Self::EndIn(variable) => Some(Self::EndIn(variable)),
        }
    }
}

/// The least cost of each way out of a node, as far as it has one.
#[derive(Clone, Default)]
struct Exits(Vec<(Exit, u64)>);

pub(super) struct Distances(Vec<Exits>);

impl Exits {
    /// Says whether that is news.
    fn lower(&mut self, exit: Exit, cost: u64) -> bool {
        match self.0.iter_mut().find(|(other, _)| *other == exit) {
            Some((_, known)) if *known <= cost => return false,
            Some((_, known)) => *known = cost,
            None => self.0.push((exit, cost)),
        }
        true
    }

    fn after(&self, cost: u64) -> impl Iterator<Item = (Exit, u64)> {
        self.0.iter().map(move |&(exit, more)| (exit, cost.saturating_add(more)))
    }
}

impl Distances {
    pub fn new(description: &Description<'_>) -> Self {
        let mut distances = Self(vec![Exits::default(); description.nodes.len()]);
        // A definition mostly comes after its callers, and a node always comes after its children.
        let mut bodies = Vec::from_iter(description.definitions.iter().flatten().map(|equation| equation.body.0 + 1));
        bodies.extend([0, description.root.0 + 1]);
        bodies.sort_unstable();
        let order = Vec::from_iter(bodies.windows(2).rev().flat_map(|pair| pair[0]..pair[1]));
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for &at in &order {
                for (exit, cost) in distances.exits(description, &description.nodes[at]) {
                    has_changed |= distances.0[at].lower(exit, cost);
                }
            }
        }
        distances
    }

    /// The ways out of a node, by what is known of the others.
    fn exits(&self, description: &Description<'_>, node: &Node<'_>) -> Vec<(Exit, u64)> {
        let through = |next: &NodeId, cost: u64| Vec::from_iter(self.0[next.0].after(cost));
        match node {
            Node::End => vec![(Exit::End, 0)],
            Node::Skip => vec![(Exit::Skip, 0)],
            Node::Var(variable) => vec![(Exit::Var(*variable), 0)],
            Node::Message { next, .. } => through(next, 1),
            Node::Choice { branches, .. } => branches.iter().flat_map(|branch| through(&branch.next, 1)).collect(),
            Node::Dual(inner) => through(inner, 0),
            Node::Then(part, next) => {
                let onward = |(exit, cost): (Exit, u64)| match exit {
                    Exit::End | Exit::EndIn(_) => vec![(exit, cost)],
                    Exit::Skip => through(next, cost),
                    Exit::Var(part) => {
                        [through(next, cost.saturating_add(1)), vec![(Exit::EndIn(part), cost)]].concat()
                    }
                };
                self.0[part.0].after(0).flat_map(onward).collect()
            }
            Node::Call(id, arguments) => {
                let growth = |argument: &NodeId| match &description[*argument] {
                    Node::Counter { terms, offset } => offset.saturating_add(terms.len().saturating_sub(1) as u64),
                    Node::Stack { symbols, .. } => symbols.len() as u64,
                    _ => 0,
                };
                let growth = arguments.iter().map(growth).fold(0, u64::saturating_add).saturating_mul(GROWTH);
                let onward = |(exit, cost): (Exit, u64)| match exit {
                    Exit::Var(variable) => through(&arguments[variable], cost),
                    Exit::EndIn(part) => {
                        let exits = self.0[arguments[part].0].after(cost);
                        exits.filter_map(|(exit, cost)| Some((exit.ending()?, cost))).collect()
                    }
                    _ => vec![(exit, cost)],
                };
                let equations = description.definitions[id.0].iter();
                equations.flat_map(|equation| self.0[equation.body.0].after(growth)).flat_map(onward).collect()
            }
            Node::Counter { .. } | Node::Stack { .. } | Node::RustType { .. } | Node::Unknown => Vec::new(),
        }
    }

    /// `None` only if `end` cannot be reached. `then` is what `skip` leads to.
    pub fn to_end(&self, node: NodeId, scope: &Ref<'_>, then: &Ref<'_>) -> Option<u64> {
        self.within(node, scope, Some(then), DEEPEST)
    }

    /// Without `then`, a `skip` does not count.
    fn within(&self, node: NodeId, scope: &Ref<'_>, then: Option<&Ref<'_>>, depth: usize) -> Option<u64> {
        let Some(depth) = depth.checked_sub(1) else { return Some(0) };
        let rest = |exit| match exit {
            Exit::End => Some(0),
            Exit::Skip => match then?.position() {
                Some(next) => self.within(next.node, &next.scope, Some(&next.then), depth),
                None => Some(0),
            },
            Exit::Var(variable) | Exit::EndIn(variable) => {
                let Value::Closure(node, scope) = scope.values().get(variable)? else { return None };
                self.within(*node, scope, then.filter(|_| exit == Exit::Var(variable)), depth)
            }
        };
        self.0[node.0].after(0).filter_map(|(exit, cost)| Some(cost.saturating_add(rest(exit)?))).min()
    }
}
