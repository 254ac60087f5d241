//! The verbs that walk a type's tree.

use std::io::Write;

use session_shades_theory::constructions::{Letter, Tree};
use session_shades_theory::{Action, Edge};

use crate::failure::{Failure, Outcome, Status};
use crate::query::Query;
use crate::{decode, word};

fn tree_of(query: &Query) -> Result<Tree, Failure> {
    query.construct(|decider, root| decider.tree(root))
}

/// Each line is an edge and the node that it leads to. A payload that is a Rust type or `end` is shown in its message.
pub fn tree(query: &Query, depth: usize, out: &mut dyn Write) -> Outcome {
    let mut tree = tree_of(query)?;
    // For each level above the line: whether more branches follow at that level.
    let (mut pending, mut rails) = (vec![(0, None, tree.root(), false)], Vec::new());
    while let Some((level, edge, position, has_more)) = pending.pop() {
        let (action, mut children) = tree.node(position).map_err(|error| query.explain(error))?;
        if let [(Edge::Payload(_), payload), ..] = children[..]
            && matches!(tree.node(payload), Ok((Action::Value(_) | Action::End, _)))
        {
            children.remove(0);
        }
        rails.truncate(level.max(1) - 1);
        if let Some::<Edge>(edge) = edge {
            let above: String = rails.iter().map(|&more| if more { "│  " } else { "   " }).collect();
            write!(out, "{above}{} {edge}: ", if has_more { "├─" } else { "└─" })?;
            rails.push(has_more);
        }
        let is_count = matches!(children.last(), Some((Edge::Count(..), _)));
        let (note, more) =
            (if is_count { ", a count" } else { "" }, if level == depth && !children.is_empty() { " …" } else { "" });
        writeln!(out, "{action}{note}{more}")?;
        let below = children.into_iter().rev().enumerate().filter(|_| level < depth);
        pending.extend(below.map(|(from_last, (edge, child))| (level + 1, Some(edge), child, from_last > 0)));
    }
    Ok(Status::Fine)
}

pub fn traces(query: &Query, depth: usize, out: &mut dyn Write) -> Outcome {
    for trace in tree_of(query)?.traces(depth) {
        writeln!(out, "{}", Letter::spell(&trace.map_err(|error| query.explain(error))?))?;
    }
    Ok(Status::Fine)
}

pub fn accepts(query: &Query, word: &str, out: &mut dyn Write) -> Outcome {
    let word = word::parse(&decode::clean(word)).map_err(Failure::CannotRun)?;
    let (mut tree, explain) = (tree_of(query)?, |error| query.explain(error));
    let has_types = word.iter().any(|step| step.payload.is_some());
    let mut position = Some(tree.root());
    for (at, step) in word.iter().enumerate() {
        let action = position.map(|position| tree.node(position)).transpose().map_err(explain)?.map(|node| node.0);
        let expected = match (tree.follow(position, &step.letter).map_err(explain)?, &action) {
            (Ok(_), Some(action @ Action::Message(_, payload))) if !step.fits(payload) => format!("`{action}`"),
            (Ok(next), _) => {
                position = next;
                continue;
            }
            (Err(letters), Some(action @ Action::Message(..))) if has_types && letters.len() == 2 => {
                format!("`{action}`")
            }
            (Err(letters), _) => alternatives(&letters),
        };
        let before = word::spell(&word[..at], if has_types { ", " } else { " " });
        let place = if at == 0 { "at the start".to_owned() } else { format!("after `{before}`") };
        writeln!(out, "no: letter {} is `{step}`, but {place} comes {expected}", at + 1)?;
        return Ok(Status::Refused);
    }
    writeln!(out, "yes: it is a trace")?;
    Ok(Status::Fine)
}

fn alternatives(letters: &[Letter]) -> String {
    let shown = |letter: &Letter| match letter {
        Letter::Edge(Edge::Count(direction, value)) => {
            (*value == 0).then(|| format!("a count that fits its type, such as `{direction}3`"))
        }
        _ => Some(format!("`{letter}`")),
    };
    let all: Vec<String> = letters.iter().filter_map(shown).collect();
    if all.is_empty() { "nothing".to_owned() } else { all.join(" or ") }
}
