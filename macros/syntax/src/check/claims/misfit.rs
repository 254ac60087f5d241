//! Why one type is no subtype of another, in the user's words.

use session_shades_theory::{Action, Claim, Difference, Direction, Edge, Label, Relation, Trace, View};

use crate::check::explain::{clipped, show};
use crate::{Code, Program};

/// The code of a false `subtype` or `compatible` claim.
pub(in crate::check) fn code(relation: Relation) -> Option<Code> {
    match relation {
        Relation::Subtype => Some(Code::NotSubtype),
        Relation::Compatible => Some(Code::NotCompatible),
        _ => None,
    }
}

/// Two choices at which a trace ends, whose views fit.
struct Choices {
    /// The left side's.
    view: View,
    is_in_payload: bool,
    /// The left side is the one whose labels the other must have.
    is_left_narrow: bool,
    /// Those that it lacks, in backticks.
    lacking: Vec<String>,
}

impl Choices {
    fn new(relation: Relation, trace: &Trace, actions: [&Action; 2]) -> Option<Self> {
        let [&Action::Choice(view, ref left), &Action::Choice(right_view, ref right)] = actions else { return None };
        let edges = trace.edges();
        let is_in_payload = edges.iter().flatten().any(|edge| matches!(edge, Edge::Payload(_)));
        let are_peers = relation == Relation::Compatible && !is_in_payload;
        ((view != right_view) == are_peers).then_some(())?;
        let reversals = edges.iter().flatten().filter(|&edge| *edge == Edge::Payload(Direction::Send)).count();
        let is_left_subtype = (relation == Relation::Subtype) == reversals.is_multiple_of(2);
        let [only_left, only_right] = [lacking(left, right), lacking(right, left)];
        let is_left_narrow = match edges {
            // A trace that is too long to list may have changed the sides, but the narrow one has a label to itself.
            None if only_left.is_empty() != only_right.is_empty() => only_right.is_empty(),
            _ => is_left_subtype == (view == View::Offer),
        };
        Some(Self { view, is_in_payload, is_left_narrow, lacking: if is_left_narrow { only_left } else { only_right } })
    }
}

/// Whether two steps at the end of a trace would do for a `subtype` or `compatible` claim.
pub(super) fn would_fit(relation: Relation, trace: &Trace, actions: [&Action; 2]) -> bool {
    Choices::new(relation, trace, actions).is_some_and(|choices| choices.lacking.is_empty())
}

/// For such a claim that fails at two choices: the labels that one side may select and the other does not offer.
pub(in crate::check) fn unoffered(program: &Program, claim: &Claim, difference: &Difference) -> Option<String> {
    code(claim.relation)?;
    let Choices { view, is_in_payload, is_left_narrow, lacking } =
        Choices::new(claim.relation, &difference.trace, [&difference.left.action, &difference.right.action])?;
    let sides = if is_left_narrow { [&claim.left, &claim.right] } else { [&claim.right, &claim.left] };
    let (labels, [narrow, wide]) = (clipped(lacking.join(", "), 100), sides.map(|side| show(program, claim, side)));
    let place = if is_in_payload { "on the endpoint that is passed, " } else { "" };
    Some(match view {
        _ if claim.relation == Relation::Compatible && !is_in_payload => {
            format!("`{narrow}` may select {labels}, which `{wide}` does not offer")
        }
        View::Select => format!("{place}`{narrow}` may select {labels}, which the peer of `{wide}` does not offer"),
        View::Offer => format!("{place}the peer of `{narrow}` may select {labels}, which `{wide}` does not offer"),
    })
}

fn lacking(labels: &[Label], others: &[Label]) -> Vec<String> {
    labels.iter().filter(|label| others.binary_search(label).is_err()).map(|label| format!("`{label}`")).collect()
}
