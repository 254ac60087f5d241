//! What was found in plain equations, in terms of those that were written.

use session_shades_theory::{Action, Count, Difference, Edge, Fault, Label, Trace, Unsigned, View};

use super::Plain;
use crate::marks;

/// `P` or `dual P`, if this is the step of a variable.
fn part(view: View, label: &Label) -> Option<String> {
    let name = label.part()?;
    Some(if view == View::Select { name.to_owned() } else { format!("dual {name}") })
}

impl Plain {
    /// Says whether it can really happen, as [`Plain::retell_trace`] does.
    pub(crate) fn retell_difference(&self, difference: &mut Difference) -> bool {
        for seen in [&mut difference.left, &mut difference.right] {
            if let Action::Choice(view, labels) = &seen.action
                && let Some(name) = part(*view, &labels[0])
            {
                seen.action = Action::Variable(name);
            }
        }
        self.retell_trace(&mut difference.trace)
    }

    /// Says whether it can really happen, as [`Plain::retell_trace`] does.
    pub(crate) fn retell_fault(&self, fault: &mut Fault) -> bool {
        let origin = fault.definition.map(|id| &self.origins[id.0]);
        fault.definition = origin.and_then(|origin| origin.owner);
        if let (Some(origin), Some(call)) = (origin, &mut fault.missing) {
            *call = with_parts(call, &origin.is_kept).unwrap_or_else(|| call.clone());
        }
        self.retell_trace(&mut fault.trace)
    }

    /// Puts a number in the place of each count's labels, and says whether each is sure to be within its type's range.
    fn retell_trace(&self, trace: &mut Trace) -> bool {
        let mut looping = self.widths.iter().filter(|&&width| self.range.stops_at(width).is_none());
        let narrowest = looping
            .next()
            .map_or(u64::MAX, |first| looping.fold(first.largest(), |least, width| least.min(width.largest())));
        // The counts in the part of a very long trace that is not listed are known only to be less than its length.
        let mut is_in_range = trace.edges().is_some() || narrowest == u64::MAX || trace.len() <= narrowest.into();
        trace.retell(|steps| {
            let mut units = 0;
            for (edge, payload) in std::mem::take(steps) {
                match &edge {
                    Edge::Choice(_, label) if label.as_str() == Count::MORE => units += 1,
                    Edge::Choice(_, label) if label.as_str() == Count::ENOUGH => {
                        let Some((edge, payload)) = steps.last_mut() else { continue };
                        let width = payload
                            .as_deref()
                            .and_then(|payload| Unsigned::named(&marks::erased(payload)))
                            .filter(|width| self.widths.contains(width));
                        is_in_range &= units <= width.map_or(narrowest, Unsigned::largest);
                        if let (Edge::Continue(direction), true) = (&edge, units > 0 || width.is_some()) {
                            *edge = Edge::Count(*direction, std::mem::take(&mut units));
                        }
                    }
                    Edge::Choice(view, label) => steps.push((part(*view, label).map_or(edge, Edge::Part), payload)),
                    _ => steps.push((edge, payload)),
                }
            }
        });
        is_in_range
    }
}

/// A missing call of a copy, such as `Times<0>`, with `_` for each part and without what the copy captured.
fn with_parts(call: &str, is_kept: &[bool]) -> Option<String> {
    let (name, arguments) = call.strip_suffix('>')?.split_once('<')?;
    let mut is_in_stack = false;
    let mut arguments = arguments.split(|letter| {
        is_in_stack = (is_in_stack || letter == '[') && letter != ']';
        letter == ',' && !is_in_stack
    });
    let arguments = is_kept.iter().map(|&is_kept| if is_kept { arguments.next().map(str::trim) } else { Some("_") });
    Some(format!("{name}<{}>", arguments.collect::<Option<Vec<_>>>()?.join(", ")))
}
