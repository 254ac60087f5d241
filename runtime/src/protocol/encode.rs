//! Writing a description as bytes, for the peer. `docs/handshake.md` has the format.

use super::decode::Record;
use super::description::{Description, Node, NodeId, Pattern, Turn};

impl Description<'_> {
    pub fn encode(&self) -> Vec<u8> {
        let mut out = Writer(Vec::new());
        out.list(&self.nodes, |out, node| out.record(&node_record(node)));
        out.list(&self.definitions, |out, equations| {
            out.list(equations, |out, equation| {
                out.list(&equation.patterns, |out, pattern| out.record(&pattern_record(pattern)));
                out.number(equation.body.0 as u64);
            });
        });
        out.number(self.root.0 as u64);
        out.0
    }
}

struct Writer(Vec<u8>);

impl Writer {
    fn number(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.0.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.0.push(number as u8);
    }

    fn list<T>(&mut self, items: &[T], write: fn(&mut Self, &T)) {
        self.number(items.len() as u64);
        items.iter().for_each(|item| write(self, item));
    }

    fn record(&mut self, (kind, numbers, names): &Record<'_>) {
        self.0.push(*kind);
        self.list(numbers, |out, &number| out.number(number));
        self.list(names, |out, name| out.list(name.as_bytes(), |out, &byte| out.0.push(byte)));
    }
}

fn node_record<'a>(node: &Node<'a>) -> Record<'a> {
    let kind = |turn: &Turn, [ours, theirs]: [u8; 2]| if *turn == Turn::Ours { ours } else { theirs };
    let number = |id: &NodeId| id.0 as u64;
    match node {
        Node::End => (b'.', vec![], vec![]),
        Node::Skip => (b',', vec![], vec![]),
        Node::Var(variable) => (b'$', vec![*variable as u64], vec![]),
        Node::Message { turn, count, endpoint, next, .. } => {
            let count = count.iter().flat_map(|count| [count.variable as u64, count.most]);
            (kind(turn, *b"!?"), [next].into_iter().chain(endpoint).map(number).chain(count).collect(), vec![])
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
        Node::RustType { .. } | Node::Unknown => (b'_', vec![], vec![]),
    }
}

fn pattern_record<'a>(pattern: &Pattern<'a>) -> Record<'a> {
    match pattern {
        Pattern::Any => (b'_', vec![], vec![]),
        Pattern::Counter { least, is_whole } => (b'#', vec![u64::from(*is_whole), *least], vec![]),
        Pattern::Stack { symbols, is_whole } => (b'[', vec![u64::from(*is_whole)], symbols.clone()),
    }
}
