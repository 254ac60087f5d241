//! Showing that two protocols fit from their equations alone, where those are written alike.
//!
//! Two versions of one protocol usually are, and then this covers every value of their counters and stacks in a few
//! microseconds. A goal is a node of each side, with what is known to match among their variables. Each goal holds
//! if those that it leads to do, so all hold if none fails.

use std::collections::HashSet;

use crate::protocol::description::{Description, Node, NodeId, Pattern, Turn};

/// How much is tried, in goals and the pairs of equations and arguments that they compare.
const MOST_WORK: usize = 100_000;

/// A variable of ours and one of the peer's. Two indices are equal. Two sessions fit, when flipped like this.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Link {
    variables: [usize; 2],
    flips: Option<[bool; 2]>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Goal {
    nodes: [NodeId; 2],
    flips: [bool; 2],
    links: Vec<Link>,
}

/// A variable, whatever its kind, or any other argument.
#[derive(Clone, Copy)]
enum Argument<'a> {
    Var(usize),
    Index(&'a Node<'a>),
    Session(NodeId),
    RustType,
}

struct Proof<'a> {
    sides: [&'a Description<'a>; 2],
    pending: Vec<Goal>,
    work_left: usize,
    /// If it is set, the fixed indices that differ but stand in the same place are taken to be equal, and put here.
    ignored: Option<Vec<[&'a Node<'a>; 2]>>,
}

pub(super) fn fit<'a>(sides: [&'a Description<'a>; 2]) -> bool {
    Proof { sides, pending: Vec::new(), work_left: MOST_WORK, ignored: None }.run().is_some()
}

/// The pairs of fixed indices that differ, if the two would fit were those equal.
pub(super) fn differing_starts<'a>(sides: [&'a Description<'a>; 2]) -> Vec<[&'a Node<'a>; 2]> {
    let mut proof = Proof { sides, pending: Vec::new(), work_left: MOST_WORK, ignored: Some(Vec::new()) };
    proof.run().and(proof.ignored).unwrap_or_default()
}

impl<'a> Proof<'a> {
    fn run(&mut self) -> Option<()> {
        let mut seen = HashSet::new();
        self.add(self.sides.map(|side| side.root), [false; 2], &[])?;
        while let Some(goal) = self.pending.pop() {
            // Every cycle of goals goes through a call.
            let is_call = [0, 1].iter().any(|&side| matches!(self.sides[side][goal.nodes[side]], Node::Call(..)));
            if !is_call || seen.insert(goal.clone()) {
                self.follow(&goal)?;
            }
        }
        Some(())
    }

    fn spend(&mut self, work: usize) -> Option<()> {
        self.work_left = self.work_left.checked_sub(work)?;
        Some(())
    }

    fn add(&mut self, nodes: [NodeId; 2], flips: [bool; 2], links: &[Link]) -> Option<()> {
        self.spend(1 + links.len())?;
        let matters = |link: &Link| (0..2).all(|side| link.variables[side] < self.sides[side].variables(nodes[side]));
        self.pending.push(Goal { nodes, flips, links: links.iter().copied().filter(matters).collect() });
        Some(())
    }

    fn follow(&mut self, goal: &Goal) -> Option<()> {
        let &Goal { nodes, flips, ref links } = goal;
        let are_opposite = |ours: &Turn, theirs: &Turn| ours.flipped_if(flips[0]) != theirs.flipped_if(flips[1]);
        match [0, 1].map(|side| &self.sides[side][nodes[side]]) {
            [Node::Dual(inner), _] => self.add([*inner, nodes[1]], [!flips[0], flips[1]], links),
            [_, Node::Dual(inner)] => self.add([nodes[0], *inner], [flips[0], !flips[1]], links),
            [Node::Call(..), _] | [_, Node::Call(..)] => self.enter(goal),
            [Node::End, Node::End] | [Node::Skip, Node::Skip] => Some(()),
            [Node::Var(ours), Node::Var(theirs)] => {
                links.contains(&Link { variables: [*ours, *theirs], flips: Some(flips) }).then_some(())
            }
            [Node::Then(part, next), Node::Then(their_part, their_next)] => {
                self.add([*part, *their_part], flips, links)?;
                self.add([*next, *their_next], flips, links)
            }
            [
                Node::Message { turn, count, endpoint, next, .. },
                Node::Message { turn: other, count: their_count, endpoint: their_endpoint, next: their_next, .. },
            ] => {
                are_opposite(turn, other).then_some(())?;
                (endpoint.is_some() == their_endpoint.is_some()).then_some(())?;
                if let Some(protocols) = endpoint.zip(*their_endpoint) {
                    let is_sent = turn.flipped_if(flips[0]) == Turn::Ours;
                    self.add(protocols.into(), [is_sent, !is_sent], links)?;
                }
                let bound = count.zip(*their_count).map(|(ours, theirs)| [ours.variable, theirs.variable]);
                let bound = bound.map(|variables| Link { variables, flips: None });
                self.add([*next, *their_next], flips, &Vec::from_iter(links.iter().copied().chain(bound)))
            }
            [Node::Choice { turn, branches: ours }, Node::Choice { turn: other, branches: theirs }] => {
                are_opposite(turn, other).then_some(())?;
                if turn.flipped_if(flips[0]) == Turn::Ours {
                    ours.iter()
                        .try_for_each(|own| self.add([own.next, theirs[own.position_in(theirs)?].next], flips, links))
                } else {
                    theirs
                        .iter()
                        .try_for_each(|own| self.add([ours[own.position_in(ours)?].next, own.next], flips, links))
                }
            }
            _ => None,
        }
    }

    /// Goes into each pair of equations that may apply together. A side that is at no call stays as it is.
    fn enter(&mut self, goal: &Goal) -> Option<()> {
        let [ours, theirs] = [0, 1].map(|side| arguments(self.sides[side], goal.nodes[side]));
        let links = self.links(goal, [&ours, &theirs])?;
        let [ours, theirs] = [0, 1].map(|side| match &self.sides[side][goal.nodes[side]] {
            Node::Call(id, _) => {
                Vec::from_iter(self.sides[side].definitions[id.0].iter().map(|e| (&e.patterns[..], e.body)))
            }
            _ => vec![(&[][..], goal.nodes[side])],
        });
        self.spend((1 + ours.len()).saturating_mul(1 + theirs.len()).saturating_mul(1 + links.len()))?;
        for (our_patterns, our_body) in ours {
            for &(their_patterns, their_body) in &theirs {
                let patterns = |link: &Link| {
                    [our_patterns.get(link.variables[0]), their_patterns.get(link.variables[1])]
                        .map(|pattern| pattern.unwrap_or(&Pattern::Any))
                };
                if links.iter().all(|link| overlap(patterns(link))) {
                    let kept = links.iter().copied().filter(|link| patterns(link)[0] == patterns(link)[1]);
                    self.add([our_body, their_body], goal.flips, &Vec::from_iter(kept))?;
                }
            }
        }
        Some(())
    }

    /// What matches among the arguments. Sessions are paired from the last, and each pair becomes a goal.
    fn links(&mut self, goal: &Goal, arguments: [&[Argument<'a>]; 2]) -> Option<Vec<Link>> {
        let ([ours, theirs], mut links) = (arguments, Vec::new());
        self.spend((1 + ours.len()).saturating_mul(1 + theirs.len()).saturating_mul(1 + goal.links.len()))?;
        for variables in (0..ours.len()).flat_map(|own| (0..theirs.len()).map(move |other| [own, other])) {
            match (ours[variables[0]], theirs[variables[1]]) {
                (Argument::Var(own), Argument::Var(other)) => {
                    let known = goal.links.iter().filter(|link| link.variables == [own, other]);
                    links.extend(known.map(|link| Link { variables, ..*link }));
                }
                (Argument::Index(own), Argument::Index(other)) if self.are_equal([own, other], &goal.links)? => {
                    links.push(Link { variables, flips: None });
                }
                _ => {}
            }
        }
        let sessions = |side: usize| {
            let session = |(at, argument)| if let &Argument::Session(id) = argument { Some((at, id)) } else { None };
            arguments[side].iter().enumerate().rev().filter_map(session)
        };
        for (own, other) in sessions(0).zip(sessions(1)) {
            self.add([own.1, other.1], goal.flips, &goal.links)?;
            links.push(Link { variables: [own.0, other.0], flips: Some(goal.flips) });
        }
        let fixed = |side: usize| {
            arguments[side].iter().enumerate().filter_map(|(at, argument)| match argument {
                Argument::Index(index @ Node::Stack { rest: None, .. }) => Some((at, *index)),
                Argument::Index(index @ Node::Counter { terms, .. }) if terms.is_empty() => Some((at, *index)),
                _ => None,
            })
        };
        if let Some(ignored) = &mut self.ignored {
            for (own, other) in fixed(0).zip(fixed(1)).filter(|(own, other)| own.1 != other.1) {
                ignored.push([own.1, other.1]);
                links.push(Link { variables: [own.0, other.0], flips: None });
            }
        }
        Some(links)
    }

    fn are_equal(&mut self, indices: [&Node<'_>; 2], links: &[Link]) -> Option<bool> {
        let are_linked = |own: usize, other: usize| links.contains(&Link { variables: [own, other], flips: None });
        Some(match indices {
            [Node::Counter { terms, offset }, Node::Counter { terms: others, offset: other }] => {
                self.spend(terms.len())?;
                (offset, terms.len()) == (other, others.len())
                    && terms.iter().zip(others).all(|(&a, &b)| are_linked(a, b))
            }
            [Node::Stack { rest, symbols }, Node::Stack { rest: other, symbols: others }] => {
                self.spend(symbols.len() / 8)?;
                symbols == others && rest.zip(*other).map_or(rest == other, |(a, b)| are_linked(a, b))
            }
            _ => false,
        })
    }
}

/// What a node gives its variables: a call's arguments, or else the variables themselves.
fn arguments<'a>(side: &'a Description<'a>, id: NodeId) -> Vec<Argument<'a>> {
    let Node::Call(_, arguments) = &side[id] else { return (0..side.variables(id)).map(Argument::Var).collect() };
    let argument = |&id: &NodeId| match &side[id] {
        Node::Var(variable) => Argument::Var(*variable),
        index @ (Node::Counter { .. } | Node::Stack { .. }) => Argument::Index(index),
        Node::Unknown => Argument::RustType,
        _ => Argument::Session(id),
    };
    arguments.iter().map(argument).collect()
}

/// Whether one index can match both patterns.
fn overlap(patterns: [&Pattern<'_>; 2]) -> bool {
    let reaches = |own: &Pattern<'_>, other: &Pattern<'_>| match (own, other) {
        (Pattern::Counter { least, is_whole }, Pattern::Counter { least: more, .. }) => {
            more == least || (more > least && !is_whole)
        }
        (Pattern::Stack { symbols, is_whole }, Pattern::Stack { symbols: more, .. }) => {
            more.ends_with(symbols) && (more.len() == symbols.len() || !is_whole)
        }
        _ => true,
    };
    reaches(patterns[0], patterns[1]) || reaches(patterns[1], patterns[0])
}
