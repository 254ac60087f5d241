//! Why one type is no subtype of another, in the user's words.

use session_shades_theory::{Action, Claim, Difference, Direction, Edge, Label, Relation, View};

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

/// For such a claim that fails at two choices: the labels that one side may select and the other does not offer.
pub(in crate::check) fn unoffered(program: &Program, claim: &Claim, difference: &Difference) -> Option<String> {
    code(claim.relation)?;
    let (Action::Choice(view, left), Action::Choice(right_view, right)) =
        (&difference.left.action, &difference.right.action)
    else {
        return None;
    };
    let edges = difference.trace.edges();
    let is_in_payload = edges.iter().flatten().any(|edge| matches!(edge, Edge::Payload(_)));
    let are_peers = claim.relation == Relation::Compatible && !is_in_payload;
    if (view != right_view) != are_peers {
        return None;
    }
    let is_left_narrow = match edges {
        Some(edges) => {
            let reversals = edges.iter().filter(|&edge| *edge == Edge::Payload(Direction::Send)).count();
            let is_left_subtype = (claim.relation == Relation::Subtype) == reversals.is_multiple_of(2);
            is_left_subtype == (*view == View::Offer)
        }
        // The trace is too long to list, but the narrow side has a label that the other lacks.
        None => match [lacking(left, right), lacking(right, left)].map(|labels| labels.is_empty()) {
            [false, false] if are_peers => *view == View::Select,
            [false, false] => *view == View::Offer,
            [_, is_right_covered] => is_right_covered,
        },
    };
    let [mut narrow, mut wide] =
        [(&claim.left, left), (&claim.right, right)].map(|(side, labels)| (show(program, claim, side), labels));
    if !is_left_narrow {
        std::mem::swap(&mut narrow, &mut wide);
    }
    let (labels, narrow, wide) = (clipped(lacking(narrow.1, wide.1).join(", "), 100), narrow.0, wide.0);
    let place = if is_in_payload { "on the endpoint that is passed, " } else { "" };
    Some(match view {
        _ if are_peers => format!("`{narrow}` may select {labels}, which `{wide}` does not offer"),
        View::Select => format!("{place}`{narrow}` may select {labels}, which the peer of `{wide}` does not offer"),
        View::Offer => format!("{place}the peer of `{narrow}` may select {labels}, which `{wide}` does not offer"),
    })
}

fn lacking(labels: &[Label], others: &[Label]) -> Vec<String> {
    labels.iter().filter(|label| others.binary_search(label).is_err()).map(|label| format!("`{label}`")).collect()
}
