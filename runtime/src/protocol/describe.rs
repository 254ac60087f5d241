//! Making the [`Description`] that a peer is sent, from a state's type and the tables that it names.

use std::collections::HashMap;

use super::description::{Branch, DefinitionId, Description, Equation, Node, NodeId, Turn};
use super::table::{Definition, Table};

/// What the `End` at the tail of a state stands for.
#[derive(Clone, Copy, Debug)]
pub enum Tail {
    /// `end`.
    End,
    /// `skip`, as the state is the argument for a part.
    Skip,
}

/// A description in the making. It has only the definitions that the state can come to, and no Rust types, since two
/// programs may spell one type differently.
#[derive(Default)]
pub struct Describer {
    nodes: Vec<Node<'static>>,
    /// Each definition that has been called, by its place in its table.
    called: Vec<(&'static Table, DefinitionId)>,
    ids: HashMap<(*const Table, usize), DefinitionId>,
}

impl Describer {
    /// Adds the equations that `root` can come to.
    pub(crate) fn finish(self, root: NodeId) -> Description<'static> {
        self.finish_with_names(root).0
    }

    /// The same, and what its table says of each definition.
    pub(super) fn finish_with_names(mut self, root: NodeId) -> (Description<'static>, Vec<&'static Definition>) {
        let mut definitions = Vec::new();
        while let Some(&(table, id)) = self.called.get(definitions.len()) {
            let copy = |equation: &Equation<'static>| Equation {
                patterns: equation.patterns.clone(),
                body: self.copy(table, equation.body),
            };
            definitions.push(table.description().definitions[id.0].iter().map(copy).collect());
        }
        let names = self.called.iter().map(|&(table, id)| table.definition(id)).collect();
        (Description::new(self.nodes, definitions, root), names)
    }

    fn add(&mut self, node: Node<'static>) -> NodeId {
        self.nodes.push(node);
        NodeId(self.nodes.len() - 1)
    }

    pub(crate) fn end(&mut self, tail: Tail) -> NodeId {
        self.add(if let Tail::End = tail { Node::End } else { Node::Skip })
    }

    pub(crate) fn dual(&mut self, inner: NodeId) -> NodeId {
        self.add(Node::Dual(inner))
    }

    pub(crate) fn message(&mut self, turn: Turn, endpoint: Option<NodeId>, next: NodeId) -> NodeId {
        self.add(Node::Message { turn, payload: None, count: None, endpoint, next })
    }

    pub(crate) fn symbols(&mut self, symbols: Vec<&'static str>) -> NodeId {
        self.add(Node::Stack { rest: None, symbols })
    }

    /// A counter.
    pub fn counter(&mut self, offset: u64) -> NodeId {
        self.add(Node::Counter { terms: Vec::new(), offset })
    }

    /// An argument that is a Rust type.
    pub fn rust_type(&mut self) -> NodeId {
        self.add(Node::Unknown)
    }

    /// The definition at a position of `table`, applied.
    pub fn call(&mut self, table: &'static Table, definition: usize, arguments: &[NodeId]) -> NodeId {
        let id = *self.ids.entry((table, definition)).or_insert_with(|| {
            self.called.push((table, DefinitionId(definition)));
            DefinitionId(self.called.len() - 1)
        });
        self.add(Node::Call(id, arguments.to_vec()))
    }

    fn copy(&mut self, table: &'static Table, id: NodeId) -> NodeId {
        let source = table.description();
        let node = match &source[id] {
            Node::Message { turn, count, endpoint, next, .. } => {
                let endpoint = endpoint.map(|protocol| self.copy(table, protocol));
                Node::Message { turn: *turn, payload: None, count: *count, endpoint, next: self.copy(table, *next) }
            }
            Node::Choice { turn, branches } => {
                let written = table.labels(id).iter().flat_map(|label| branches.iter().find(|b| b.hash == label.hash));
                Node::choice(*turn, written.map(|branch| Branch { next: self.copy(table, branch.next), ..*branch }))
            }
            Node::Dual(inner) => Node::Dual(self.copy(table, *inner)),
            Node::Then(part, next) => Node::Then(self.copy(table, *part), self.copy(table, *next)),
            Node::Call(definition, arguments) => {
                let copy = |&argument: &NodeId| match source[argument] {
                    Node::RustType { .. } => self.rust_type(),
                    _ => self.copy(table, argument),
                };
                let arguments = Vec::from_iter(arguments.iter().map(copy));
                return self.call(table, definition.0, &arguments);
            }
            leaf => leaf.clone(),
        };
        self.add(node)
    }
}
