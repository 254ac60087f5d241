//! The verbs that walk a type's tree.

use std::io::Write;

use session_shades_theory::constructions::{Acceptance, Letter, Tree};
use session_shades_theory::{Action, Direction, Edge};

use crate::failure::{Failure, Outcome, Status};
use crate::query::Query;
use crate::{decode, json};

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
    let word = letters(&decode::clean(word)).map_err(Failure::CannotRun)?;
    let Acceptance::GoesWrong { at, expected } =
        tree_of(query)?.accepts(&word).map_err(|error| query.explain(error))?
    else {
        writeln!(out, "yes: it is a trace")?;
        return Ok(Status::Fine);
    };
    let place = if at == 0 { "at the start".to_owned() } else { format!("after `{}`", Letter::spell(&word[..at])) };
    let shown = |letter: &Letter| match letter {
        Letter::Edge(Edge::Count(direction, value)) => {
            (*value == 0).then(|| format!("a count that fits its type, such as `{direction}3`"))
        }
        _ => Some(format!("`{letter}`")),
    };
    let expected: Vec<String> = expected.iter().filter_map(shown).collect();
    let expected = if expected.is_empty() { "nothing".to_owned() } else { expected.join(" or ") };
    writeln!(out, "no: letter {} is `{}`, but {place} comes {expected}", at + 1, word[at])?;
    Ok(Status::Refused)
}

/// A Rust type ends a trace, so all that follows a `:` is one letter, spaces and commas included.
fn letters(word: &str) -> Result<Vec<Letter>, String> {
    let (edges, value) = word.split_at(word.find(':').unwrap_or(word.len()));
    let edges = edges.split(|letter: char| letter.is_whitespace() || ",·".contains(letter));
    let texts = edges.chain([value]).filter(|text| !text.is_empty() && *text != "ε");
    texts.map(|text| count(text).map_or_else(|| json::letter(&text.replace('⊕', "+").replace("r#", "")), Ok)).collect()
}

/// `!3` or `?3`.
fn count(text: &str) -> Option<Letter> {
    let direction = if text.starts_with('!') { Direction::Send } else { Direction::Receive };
    Some(Letter::Edge(Edge::Count(direction, text.strip_prefix(['!', '?'])?.parse().ok()?)))
}
