//! Counts again, for the loops of labels that they are in an automaton.

use rustc_hash::FxHashMap;

use crate::constructions::Error;
use crate::{Argument, Count, Counter, DefId, Definition, Direction, Node, Payload, Piece, Session, Sum, System};
use crate::{Equation, Pattern, Unsigned, Var, View};

/// `L<N> = &{ 1: L<N + 1>, 0: K<N> }`.
struct Loop {
    direction: Direction,
    /// What each turn adds to each parameter.
    steps: Vec<u64>,
    after: Session,
}

/// A count that is added more often than this is not written as a sum.
const MOST_TERMS: u64 = 64;

fn as_loop(id: DefId, definition: &Definition) -> Option<Loop> {
    let [equation] = &definition.equations[..] else { return None };
    let Node::Choice(view, branches) = &equation.body.node else { return None };
    let branch = |name| branches.iter().find(|(label, _)| label.as_str() == name).map(|(_, branch)| branch);
    let (Node::Call(callee, arguments), after) = (&branch(Count::MORE)?.node, branch(Count::ENOUGH)?) else {
        return None;
    };
    let step = |(at, argument): (usize, &Argument)| match argument {
        Argument::Counter(Counter { base, offset }) if *base == Some(Var(at)) && *offset <= MOST_TERMS => Some(*offset),
        _ => None,
    };
    let steps = arguments.iter().enumerate().map(step).collect::<Option<_>>()?;
    let direction = if *view == View::Select { Direction::Send } else { Direction::Receive };
    (*callee == id && branches.len() == 2 && !definition.has_patterns()).then(|| Loop {
        direction,
        steps,
        after: after.clone(),
    })
}

/// Where a call goes on, if it is of a definition that only counts one counter down to zero.
fn past_clearing(system: &System, id: DefId, arguments: &[Argument]) -> Option<(DefId, Vec<Argument>)> {
    let [zero, more] = &system[id].equations[..] else { return None };
    let (Node::Call(target, passed), Node::Call(again, kept)) = (&zero.body.node, &more.body.node) else { return None };
    let is_kept =
        |(at, argument): (usize, &Argument)| *argument == Argument::Counter(Counter { base: Some(Var(at)), offset: 0 });
    let tested: Vec<_> =
        zero.patterns.iter().zip(&more.patterns).filter(|&pair| pair != (&Pattern::Any, &Pattern::Any)).collect();
    let only_clears = *again == id && kept.iter().enumerate().all(is_kept);
    (only_clears && tested == [(&Pattern::Exactly(0), &Pattern::AtLeast(1))]).then_some(())?;
    let given = |argument: &Argument| match *argument {
        Argument::Counter(Counter { base: Some(var), offset }) => match arguments[var.0] {
            Argument::Counter(value) => Some(Argument::Counter(Counter { offset: value.offset + offset, ..value })),
            _ => None,
        },
        _ => Some(argument.clone()),
    };
    Some((*target, passed.iter().map(given).collect::<Option<_>>()?))
}

/// `?(Count: u32).L<N + Count>`, for `?u32.L<N>`.
fn as_count(system: &System, equation: &Equation, loops: &FxHashMap<DefId, Loop>, name: &str) -> Option<Count> {
    let Node::Sequence(steps) = &equation.body.node else { return None };
    let (Node::Message(direction, Payload::Data(data)), Node::Call(id, arguments)) =
        (&steps.first()?.node, &steps.get(1)?.node)
    else {
        return None;
    };
    let calls =
        std::iter::successors(Some((*id, arguments.clone())), |(id, arguments)| past_clearing(system, *id, arguments));
    let (id, arguments) = calls.take(1 + arguments.len()).last()?;
    let (found, var) = (loops.get(&id).filter(|found| found.direction == *direction)?, Var(equation.patterns.len()));
    let raised = |(argument, &step): (&Argument, &u64)| {
        let &Argument::Counter(Counter { base, offset }) = argument else { return argument.clone() };
        match base.into_iter().chain((0..step).map(|_| var)).collect::<Vec<_>>() {
            terms if terms.len() > 1 => Argument::Sum(Sum { terms, offset }),
            terms => Argument::Counter(Counter { base: terms.first().copied(), offset }),
        }
    };
    let then = Node::Call(id, arguments.iter().zip(&found.steps).map(raised).collect()).into();
    let [Piece::Text(width)] = &data.0[..] else { return None };
    Some(Count { direction: *direction, var, name: name.to_owned(), width: Unsigned::named(width)?, then })
}

/// The root is the first definition. `name` is for the counters that counts bind, and means nothing else in `system`.
pub(super) fn restore(system: &mut System, name: &str) -> Result<(), Error> {
    let loops: FxHashMap<DefId, Loop> =
        system.iter().filter_map(|(id, definition)| Some((id, as_loop(id, definition)?))).collect();
    let (mut is_reached, mut pending) = (vec![false; system.definitions.len()], vec![DefId(0)]);
    let (mut restored, mut is_stray) = (system.clone(), loops.contains_key(&DefId(0)));
    while let Some(id) = pending.pop() {
        if std::mem::replace(&mut is_reached[id.0], true) {
            continue;
        }
        for equation in &mut restored.definitions[id.0].equations {
            if let Some(found) = loops.get(&id) {
                equation.body = found.after.clone();
            }
            let count = as_count(system, equation, &loops, name);
            let is_count = count.is_some();
            if let Some(count) = count {
                equation.variables.push(name.to_owned());
                equation.body = Node::Count(Box::new(count)).into();
            }
            equation.body.walk(&mut |session| match &session.node {
                Node::Call(callee, _) => {
                    is_stray |= loops.contains_key(callee) && !is_count;
                    pending.push(*callee);
                }
                Node::Choice(_, branches) => is_stray |= branches.iter().any(|(label, _)| Count::has_label(label)),
                _ => {}
            });
        }
    }
    if is_stray {
        let reason = "the labels `1` and `0` spell a count: after a message of an unsigned type, in the same direction, \
                      comes a state where `1` only adds to counters and stays, and `0` goes on";
        return Err(Error::Unsupported(reason.to_owned()));
    } else if !loops.is_empty() {
        *system = only(restored, &is_reached);
    }
    Ok(())
}

fn only(system: System, is_kept: &[bool]) -> System {
    let kept: Vec<usize> = (0..is_kept.len()).filter(|&id| is_kept[id]).collect();
    let mut definitions: Vec<Definition> = kept.iter().map(|&id| system.definitions[id].clone()).collect();
    for equation in definitions.iter_mut().flat_map(|definition| &mut definition.equations) {
        equation.body.walk_mut(&mut |session| {
            if let Node::Call(id, _) = &mut session.node {
                id.0 = kept.partition_point(|&other| other < id.0);
            }
        });
    }
    System { definitions }
}
