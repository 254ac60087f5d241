//! Variables that are parts. Here one is an opaque step whose only child is what follows it.

use crate::View;
use crate::equivalence::Question;
use crate::machine::{Machine, Origin, Rule, Shape, State, StateId, Term};

/// One place where a variable stands.
pub(super) struct Occurrence {
    pub state: StateId,
    pub is_flipped: bool,
    /// What follows it, if it is a part.
    pub next: Option<Term>,
}

/// Turns the step that each part was expanded to into an opaque one.
pub(super) fn make_opaque(Question { claim, machine, .. }: &mut Question<'_>) {
    let names = claim.names();
    for state in 0..machine.states.len() {
        if let Rule::Step(shape, next) = machine.states[state].rule.clone()
            && let Shape::Choice(view, labels) = machine.shape(shape)
            && let Some(variable) = names.iter().position(|name| labels[0].part() == Some(name))
        {
            let shape = machine.intern(Shape::Opaque { variable, flipped: *view == View::Offer });
            machine.states[state].rule = Rule::Step(shape, next);
            machine.states[state].origin.text = Some(names[variable].as_str().into());
        }
    }
}

/// The same machine without what follows the parts. A part need not finish, so only a difference in this one is sure.
pub(super) fn never_returning(machine: &Machine) -> Machine {
    let mut copy = machine.clone();
    for state in &mut copy.states {
        if let Rule::Step(shape, next) = &mut state.rule
            && matches!(machine.shape(*shape), Shape::Opaque { .. })
        {
            next.clear();
        }
    }
    copy
}

/// The variable that a state shows, if any, and how it stands there.
pub(super) fn variable_of(machine: &Machine, state: StateId) -> Option<(usize, Occurrence)> {
    let Rule::Step(shape, children) = &machine[state].rule else { return None };
    let Shape::Opaque { variable, flipped } = *machine.shape(*shape) else { return None };
    Some((variable, Occurrence { state, is_flipped: flipped, next: children.first().copied() }))
}

pub(super) fn occurrences(machine: &Machine, variable: usize) -> Vec<Occurrence> {
    let all = (0..machine.states.len()).filter_map(|state| variable_of(machine, StateId(state)));
    all.filter(|(found, _)| *found == variable).map(|(_, occurrence)| occurrence).collect()
}

/// Makes a part `skip`.
pub(super) fn skip(machine: &mut Machine, part: usize) {
    for Occurrence { state, next, .. } in occurrences(machine, part) {
        machine.states[state.0].rule = Rule::Goto(next.expect("something follows a part"));
    }
}

/// Makes a part, flipped or not, start with the step that the closed term `model` shows. What comes after each branch
/// is a new part; those are numbered from `first`. Gives how many they are.
///
/// With `loops`, the last branch leads back to the step. That is a count whose value makes no difference.
pub(super) fn narrow(
    machine: &mut Machine,
    part: usize,
    is_flipped: bool,
    model: Term,
    first: usize,
    loops: bool,
) -> Option<usize> {
    let (shape, children) = (machine.shown(model)?, machine.children(model));
    let (shape, text) = (machine.shape(shape).clone(), machine[machine.terms.state(model)?].origin.text.clone());
    let payloads = usize::from(matches!(shape, Shape::Message(_)));
    let rests = first..first + children.len() - payloads - usize::from(loops);
    for Occurrence { state, is_flipped: flipped, next } in occurrences(machine, part) {
        let mut own_children = children[..payloads].to_vec();
        for variable in rests.clone() {
            let rule = Rule::Step(machine.intern(Shape::Opaque { variable, flipped }), Vec::from_iter(next));
            let origin = Origin { text: Some("…".into()), ..Origin::default() };
            let rest = machine.add(State { parameters: machine[state].parameters.clone(), rule, origin });
            own_children.push(machine.generic(rest));
        }
        own_children.extend(loops.then(|| machine.generic(state)));
        let shape = machine.intern(if flipped == is_flipped { shape.clone() } else { shape.flipped() });
        machine.states[state.0].rule = Rule::Step(shape, own_children);
        machine.states[state.0].origin.text.clone_from(&text);
    }
    Some(rests.len())
}
