//! A shape, as far as the peer has announced it. Nothing in it is trusted.

use std::collections::BTreeMap;

use super::{Form, NodeId};
use crate::codec::payload::postcard::marks::Kind;
use crate::codec::payload::postcard::primitives::Primitive;

#[derive(Default)]
pub(super) struct Graph {
    pub nodes: Vec<Node>,
    /// By their parent, and their field's position or their variant's number.
    pub edges: BTreeMap<(NodeId, usize), Edge>,
}

pub(super) struct Node {
    pub form: Form,
    /// That of a struct or an enum.
    pub name: Box<str>,
    /// The names that an enum has on the peer's side, with their variants' numbers, in the names' order.
    variants: Box<[(Box<str>, u32)]>,
}

impl Node {
    pub fn variant_named(&self, name: &str) -> Option<u32> {
        self.variants.binary_search_by_key(&name, |(name, _)| name).ok().map(|at| self.variants[at].1)
    }
}

pub(super) struct Edge {
    /// How many were announced before it.
    pub number: usize,
    pub child: NodeId,
    /// That of a field or a variant.
    pub name: Box<str>,
}

fn number(bytes: &mut &[u8]) -> Option<usize> {
    usize::read(bytes).ok()
}

fn name(bytes: &mut &[u8]) -> Option<Box<str>> {
    <&str>::read(bytes).ok().map(Box::from)
}

impl Graph {
    /// Adds what the peer has announced, if that is well formed. Nothing that is known can be changed.
    pub fn extend(&mut self, mut bytes: &[u8]) -> Option<()> {
        let bytes = &mut bytes;
        for _ in 0..number(bytes)? {
            let (form, own_name, mut variants) = (Form::read(bytes)?, name(bytes)?, Vec::new());
            for _ in 0..if form == Form::Value(Kind::Variant) { number(bytes)? } else { 0 } {
                variants.push((name(bytes)?, u32::read(bytes).ok()?));
            }
            variants.sort_unstable();
            self.nodes.push(Node { form, name: own_name, variants: variants.into() });
        }
        let node = |bytes: &mut &[u8]| number(bytes).filter(|&id| id < self.nodes.len()).map(NodeId);
        while !bytes.is_empty() {
            let from = (node(bytes)?, number(bytes)?);
            let edge = Edge { number: self.edges.len(), child: node(bytes)?, name: name(bytes)? };
            self.edges.insert(from, edge).is_none().then_some(())?;
        }
        (!self.nodes.is_empty()).then_some(())
    }
}
