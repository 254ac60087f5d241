//! A description as bytes. `docs/handshake.md` has the format.

use super::description::{Branch, Count, DefinitionId, Description, Equation, Node, NodeId, Pattern, Turn};

/// A definition has at most 256 parameters. What follows it, and its counts, add more.
const MOST_VARIABLES: usize = 1024;

/// A node or a pattern: its kind, its numbers and its names.
type Record<'a> = (u8, Vec<u64>, Vec<&'a str>);

/// The nodes, each definition's equations, and the root.
type Records<'a> = (Vec<Record<'a>>, Vec<Vec<(Vec<Record<'a>>, u64)>>, u64);

impl<'a> Description<'a> {
    pub fn encode(&self) -> Vec<u8> {
        let equation =
            |equation: &Equation<'a>| (equation.patterns.iter().map(pattern_record).collect(), equation.body.0 as u64);
        let definitions = self.definitions.iter().map(|equations| equations.iter().map(equation).collect()).collect();
        let records: Records<'a> = (self.nodes.iter().map(node_record).collect(), definitions, self.root.0 as u64);
        postcard::to_allocvec(&records).unwrap_or_default()
    }

    /// Bytes after the description are left for later releases.
    pub fn decode(bytes: &'a [u8]) -> Option<Self> {
        let ((nodes, definitions, root), _): (Records<'a>, _) = postcard::take_from_bytes(bytes).ok()?;
        let (count, nodes) = (nodes.len(), nodes.into_iter().enumerate());
        let nodes = nodes.map(|(before, record)| node(record, before, definitions.len())).collect::<Option<_>>()?;
        let equation = |(patterns, body): (Vec<Record<'a>>, u64)| {
            let patterns = patterns.into_iter().map(pattern).collect::<Option<_>>()?;
            Some(Equation { patterns, body: NodeId(below(body, count)?) })
        };
        let definitions = definitions.into_iter().map(|equations| equations.into_iter().map(equation).collect());
        Some(Self::new(nodes, definitions.collect::<Option<_>>()?, NodeId(below(root, count)?)))
    }
}

fn below(number: u64, bound: usize) -> Option<usize> {
    usize::try_from(number).ok().filter(|&number| number < bound)
}

fn node_record<'a>(node: &Node<'a>) -> Record<'a> {
    let kind = |turn: &Turn, [ours, theirs]: [u8; 2]| if *turn == Turn::Ours { ours } else { theirs };
    let number = |id: &NodeId| id.0 as u64;
    match node {
        Node::End => (b'.', vec![], vec![]),
        Node::Skip => (b',', vec![], vec![]),
        Node::Var(variable) => (b'$', vec![*variable as u64], vec![]),
        Node::Message { turn, count, next } => {
            let count = count.iter().flat_map(|count| [count.variable as u64, count.most]);
            (kind(turn, *b"!?"), [number(next)].into_iter().chain(count).collect(), vec![])
        }
        Node::Choice { turn, branches } => {
            let (nexts, labels) = branches.iter().map(|branch| (number(&branch.next), branch.label)).unzip();
            (kind(turn, *b"+&"), nexts, labels)
        }
        Node::Dual(inner) => (b'~', vec![number(inner)], vec![]),
        Node::Then(part, next) => (b';', vec![number(part), number(next)], vec![]),
        Node::Call(id, arguments) => {
            (b'<', [id.0 as u64].into_iter().chain(arguments.iter().map(number)).collect(), vec![])
        }
        Node::Counter { terms, offset } => {
            (b'#', [*offset].into_iter().chain(terms.iter().map(|&term| term as u64)).collect(), vec![])
        }
        Node::Stack { rest, symbols } => (b'[', rest.iter().map(|&rest| rest as u64).collect(), symbols.clone()),
        Node::Unknown => (b'_', vec![], vec![]),
    }
}

/// `before` is how many nodes come before it.
fn node((kind, numbers, names): Record<'_>, before: usize, definitions: usize) -> Option<Node<'_>> {
    let turn = if matches!(kind, b'!' | b'+') { Turn::Ours } else { Turn::Theirs };
    let child = |number: &u64| below(*number, before).map(NodeId);
    let variable = |number: &u64| below(*number, MOST_VARIABLES);
    Some(match (kind, &numbers[..]) {
        (b'.', []) => Node::End,
        (b',', []) => Node::Skip,
        (b'$', [number]) => Node::Var(variable(number)?),
        (b'!' | b'?', [next]) => Node::Message { turn, count: None, next: child(next)? },
        (b'!' | b'?', [next, bound, most]) => {
            Node::Message { turn, count: Some(Count { variable: variable(bound)?, most: *most }), next: child(next)? }
        }
        (b'+' | b'&', nexts) if nexts.len() == names.len() => {
            let nexts: Vec<NodeId> = nexts.iter().map(child).collect::<Option<_>>()?;
            Node::choice(turn, names.into_iter().zip(nexts).map(|(label, next)| Branch::new(label, next)))
        }
        (b'~', [inner]) => Node::Dual(child(inner)?),
        (b';', [part, next]) => Node::Then(child(part)?, child(next)?),
        (b'<', [id, arguments @ ..]) => {
            Node::Call(DefinitionId(below(*id, definitions)?), arguments.iter().map(child).collect::<Option<_>>()?)
        }
        (b'#', [offset, terms @ ..]) => {
            Node::Counter { terms: terms.iter().map(variable).collect::<Option<_>>()?, offset: *offset }
        }
        (b'[', []) => Node::Stack { rest: None, symbols: names },
        (b'[', [rest]) => Node::Stack { rest: Some(variable(rest)?), symbols: names },
        _ => Node::Unknown,
    })
}

fn pattern_record<'a>(pattern: &Pattern<'a>) -> Record<'a> {
    match pattern {
        Pattern::Any => (b'_', vec![], vec![]),
        Pattern::Counter { least, is_whole } => (b'#', vec![u64::from(*is_whole), *least], vec![]),
        Pattern::Stack { symbols, is_whole } => (b'[', vec![u64::from(*is_whole)], symbols.clone()),
    }
}

fn pattern((kind, numbers, symbols): Record<'_>) -> Option<Pattern<'_>> {
    match (kind, &numbers[..]) {
        (b'_', []) => Some(Pattern::Any),
        (b'#', &[is_whole @ 0..2, least]) => Some(Pattern::Counter { least, is_whole: is_whole == 1 }),
        (b'[', &[is_whole @ 0..2]) => Some(Pattern::Stack { symbols, is_whole: is_whole == 1 }),
        _ => None,
    }
}
