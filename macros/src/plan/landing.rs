//! Where the silent equations of each definition with patterns lead, which decides what `case` gives.

use session_shades_theory::{Kind, Var};

use super::{Body, Equation, Plan, State, StateId, Ty};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Landing {
    /// Only to missing equations, or it has no patterns.
    Nowhere,
    /// They all stop in this definition, so `case` runs them and gives its enum.
    In(StateId),
    /// In several, so `case` does not run them.
    Scattered,
}

/// Rustc follows no longer a chain of bounds, and refuses an implementation that has one.
const LONGEST_CHAIN: usize = 100;

impl<'a> State<'a> {
    /// The state or the part that it starts with, whose equations are the ones that `case` chooses between.
    pub fn passes_case_to(&self) -> Option<&Ty<'a>> {
        match self.equations.as_slice() {
            [Equation { body: Body::Next(part @ Ty::Then(_)), .. }] => Some(part),
            _ => self.forwards_to(),
        }
    }
}

impl<'a> Plan<'a> {
    /// Whether `case` may find patterns by way of the states that this one starts with.
    pub fn comes_to_patterns(&self, mut id: StateId) -> bool {
        for _ in 0..LONGEST_CHAIN {
            match self[id].passes_case_to().map(|target| target.core().0) {
                Some(Ty::State(target, _)) => id = *target,
                Some(_) => return true,
                None => return self[id].has_patterns(),
            }
        }
        false
    }

    /// The target and arguments of an equation that a loop can run: one that changes nothing but indices, and so no
    /// Rust type, on its way to another definition with patterns.
    pub fn runnable<'e>(&self, state: &State<'a>, equation: &'e Equation<'a>) -> Option<(StateId, &'e [Ty<'a>])> {
        let Body::Next(Ty::State(target, arguments)) = &equation.body else { return None };
        let is_carried = |kind: &Kind| !kind.is_index();
        let own = (0..state.parameters.len()).filter(|&at| is_carried(&state.parameters[at])).map(|at| Some(Var(at)));
        let passed = arguments.iter().zip(&self[*target].parameters).filter(|(_, kind)| is_carried(kind));
        (self[*target].has_patterns()
            && !self.is_imported(*target)
            && own.eq(passed.map(|(argument, _)| argument.variable())))
        .then_some((*target, arguments))
    }

    /// The landing of each state.
    pub fn landings(&self) -> Vec<Landing> {
        let (mut sources, mut pending) = (vec![Vec::new(); self.states.len()], Vec::new());
        for (id, state) in self.iter().filter(|(_, state)| state.has_patterns()) {
            for equation in &state.equations {
                match self.runnable(state, equation) {
                    Some((target, _)) => sources[target.0].push(id),
                    None => pending.push((id, Landing::In(id))),
                }
            }
        }
        let mut landings = vec![Landing::Nowhere; self.states.len()];
        while let Some((id, found)) = pending.pop() {
            let joined = if [Landing::Nowhere, found].contains(&landings[id.0]) { found } else { Landing::Scattered };
            if std::mem::replace(&mut landings[id.0], joined) != joined {
                pending.extend(sources[id.0].iter().map(|&source| (source, joined)));
            }
        }
        landings
    }
}
