//! Taking a value apart by the sender's shape.

use super::fit::Fit;
use super::graph::{Edge, Graph, Node};
use super::leaf::{Head, has_bytes};
use super::{Form, NodeId};
use crate::codec::payload::fault::Fault;
use crate::codec::payload::postcard::marks::Kind;
use crate::protocol::compatibility::printable;

/// A shape can have any number of parts that take no bytes. So many steps are allowed for each that our own type takes.
const STEPS_FOR_A_STEP: usize = 32;
const FIRST_STEPS: usize = 1024;
/// How much more deeply than our own type the sender's may be nested.
const MORE_DEPTH: usize = 256;

pub(super) struct Sent<'a> {
    graph: &'a Graph,
    rest: &'a [u8],
    has_started: bool,
    /// What holds the last leaf, and then that leaf if it is a container.
    pub open: Vec<Open<'a>>,
    steps_left: usize,
}

/// A node whose parts are being taken.
#[derive(Clone, Copy)]
pub(super) struct Open<'a> {
    pub id: NodeId,
    pub node: &'a Node,
    /// To the part that is being taken, unless that is a byte.
    pub edge: Option<&'a Edge>,
    pub taken: usize,
    parts: usize,
    variant: usize,
    /// How many containers there are, up to and with this one.
    pub nesting: usize,
    /// How many bytes were left when its last element began.
    rest: usize,
}

pub(super) struct Leaf<'a> {
    pub id: NodeId,
    pub node: &'a Node,
    pub kind: Kind,
    pub head: Head,
    /// The name of its variant.
    pub variant: Option<&'a str>,
    /// How many open nodes hold it.
    pub depth: usize,
    /// The first of them in which it starts a part.
    pub fresh: usize,
}

fn not_described() -> Fault {
    Fault::new("it does not have the shape that the peer gave for it")
}

impl<'a> Open<'a> {
    /// The name of the field that is being taken.
    pub fn field(&self) -> Option<&'a str> {
        let edge = self.edge.filter(|edge| matches!(self.node.form, Form::Fields(_)) && !edge.name.is_empty());
        edge.map(|edge| &*edge.name)
    }

    /// Where this is, if it has a name.
    pub fn place(&self) -> Option<String> {
        let name = &self.edge.filter(|edge| !edge.name.is_empty())?.name;
        let separator = if self.node.form == Form::Value(Kind::Variant) { "::" } else { "." };
        Some(format!("`{}{separator}{}`", printable(&self.node.name), printable(name)))
    }
}

impl<'a> Sent<'a> {
    pub fn new(graph: &'a Graph, bytes: &'a [u8]) -> Self {
        Self { graph, rest: bytes, has_started: false, open: Vec::new(), steps_left: FIRST_STEPS }
    }

    /// Our own type has taken a step.
    pub fn allow_more(&mut self) {
        self.steps_left = self.steps_left.saturating_add(STEPS_FOR_A_STEP);
    }

    /// Passes the content of the leaf that has just been taken, which has bytes for parts.
    pub fn skip_bytes(&mut self) -> Result<(), Fault> {
        let count = self.open.pop().map_or(0, |open| open.parts);
        self.rest.split_off(..count).map(drop).ok_or_else(not_described)
    }

    /// The next part that has bytes of its own. Our own type is nested to `depth` here.
    pub fn next_leaf(&mut self, fit: &mut Fit, depth: usize) -> Result<Option<Leaf<'a>>, Fault> {
        let mut fresh = self.open.len();
        loop {
            if self.steps_left == 0 || self.open.len() > depth + MORE_DEPTH {
                return Err(Fault::new("the shape that the peer gave for it has too many parts that take no bytes"));
            }
            self.steps_left -= 1;
            let Some((id, form)) = self.next_part(fit)? else { return Ok(None) };
            let (node, depth, mut variant) = (&self.graph.nodes[id.0], self.open.len(), None);
            fresh = fresh.min(depth.saturating_sub(1));
            let (nesting, rest) = (self.open.last().map_or(0, |open| open.nesting), usize::MAX);
            let mut open = Open { id, node, edge: None, taken: 0, parts: 0, variant: 0, nesting, rest };
            let kind = match form {
                Form::Value(kind) => kind,
                Form::Fields(parts) | Form::Array(parts) => {
                    self.open.push(Open { parts, ..open });
                    continue;
                }
            };
            let head = Head::read(kind, &mut self.rest).ok_or_else(not_described)?;
            if kind == Kind::Variant {
                open.variant = head.number();
                variant = Some(&*self.graph.edges.get(&(id, open.variant)).ok_or_else(not_described)?.name);
            }
            if has_bytes(kind) || matches!(kind, Kind::Option | Kind::List | Kind::Map | Kind::Variant) {
                self.open.push(Open { parts: head.parts(kind), nesting: nesting + 1, ..open });
            }
            return Ok(Some(Leaf { id, node, kind, head, variant, depth, fresh }));
        }
    }

    /// A byte has the id of what holds it.
    fn next_part(&mut self, fit: &mut Fit) -> Result<Option<(NodeId, Form)>, Fault> {
        if !std::mem::replace(&mut self.has_started, true) {
            return Ok(Some((NodeId::ROOT, self.graph.nodes.first().ok_or_else(not_described)?.form)));
        }
        while let Some(open) = self.open.last_mut() {
            let (slot, starts_element) = match open.node.form {
                Form::Fields(_) => (open.taken, false),
                Form::Value(Kind::Variant) => (open.variant, false),
                Form::Value(Kind::Map) => (open.taken % 2, open.taken % 2 == 0),
                _ => (0, true),
            };
            // If one element took no bytes, none does.
            let is_empty = starts_element && std::mem::replace(&mut open.rest, self.rest.len()) == self.rest.len();
            if open.taken == open.parts || is_empty {
                self.open.pop();
                continue;
            }
            open.taken += 1;
            if matches!(open.node.form, Form::Value(kind) if has_bytes(kind)) {
                return Ok(Some((open.id, Form::Value(Kind::U8))));
            }
            let edge = self.graph.edges.get(&(open.id, slot)).ok_or_else(not_described)?;
            open.edge = Some(edge);
            fit.see(edge.number);
            return Ok(Some((edge.child, self.graph.nodes[edge.child.0].form)));
        }
        Ok(None)
    }
}
