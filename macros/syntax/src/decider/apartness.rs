//! Negated claims under `for`.

use std::collections::BTreeMap;

use session_shades_theory::{Apartness, Argument, Claim, Formation, Invalid, Node, Session, Unknown, Var};

use super::{Decider, expanded};
use crate::plain::Range;

impl Decider<'_> {
    /// # Errors
    ///
    /// If the claim does not fit the system.
    pub fn apartness(&self, claim: &Claim, spellings_decide: bool) -> Result<Apartness, Invalid> {
        let found = self.apartness_as_it_is(claim, spellings_decide)?;
        if let Apartness::Unknown(Unknown::EveryValue) = found
            && let Some(general) = without_repeats(claim)
            && let Ok(Apartness::Apart) = self.apartness_as_it_is(&general, spellings_decide)
        {
            return Ok(Apartness::Apart);
        }
        Ok(found)
    }

    fn apartness_as_it_is(&self, claim: &Claim, spellings_decide: bool) -> Result<Apartness, Invalid> {
        let sides = [&claim.left, &claim.right];
        if let Some(decider) = self.as_written(&claim.variables, &sides) {
            return decider.apartness(claim, spellings_decide);
        }
        for side in sides {
            match self.formation(&claim.variables, side)?.0 {
                Formation::IllFormed(fault) => return Ok(Apartness::IllFormed(fault)),
                Formation::Unknown(reason) => return Ok(Apartness::Unknown(reason)),
                _ => {}
            }
        }
        let attempt = |range| -> Result<(Apartness, bool), Invalid> {
            let plain = self.expand(&claim.variables, &sides, range)?;
            let found = self.for_plain(&plain)?.apartness(&expanded(claim, &plain), spellings_decide)?;
            Ok((found, plain.widths.is_empty()))
        };
        // A difference counts if it needs no large count, and an agreement if it holds for them all.
        if let (found @ Apartness::Apart, _) | (found, true) = attempt(Range::All)? {
            return Ok(found);
        }
        Ok(match attempt(Range::None)?.0 {
            found @ Apartness::Together(_) => found,
            _ => Apartness::Unknown(Unknown::EveryValue),
        })
    }
}

/// A more general claim, with `N + M` for `N + N`. An induction never comes round where one side outgrows the other.
fn without_repeats(claim: &Claim) -> Option<Claim> {
    let (mut general, mut copies, mut has_count) = (claim.clone(), BTreeMap::new(), false);
    let mut generalise = |session: &mut Session| {
        has_count |= matches!(session.node, Node::Count(_));
        let Node::Call(_, arguments) = &mut session.node else { return };
        for argument in arguments {
            let Argument::Sum(sum) = argument else { continue };
            let written = sum.terms.clone();
            for (position, term) in sum.terms.iter_mut().enumerate() {
                let (earlier, next) = (written[..position].iter().filter(|&other| other == term).count(), copies.len());
                if earlier > 0 {
                    *term = *copies.entry((*term, earlier)).or_insert(Var(claim.variables.len() + next));
                }
            }
        }
    };
    [&mut general.left, &mut general.right].into_iter().for_each(|side| side.walk_mut(&mut generalise));
    // Counts are numbered where the new variables would be.
    let (&(repeated, _), _) = copies.first_key_value().filter(|_| !has_count)?;
    general.variables.resize(claim.variables.len() + copies.len(), claim.variables[repeated.0].clone());
    Some(general)
}
