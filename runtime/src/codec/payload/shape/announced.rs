//! The sender's record of what the peer has been told of one payload type.

use std::any::TypeId;
use std::collections::BTreeMap;

use super::{Form, NodeId};
use crate::codec::payload::postcard::marks::{Kind, Mark, NewSteps, Proven, SlotSet, Writing, Wrote};
use crate::codec::payload::postcard::primitives::Primitive;
use crate::sync::lock;

pub(crate) struct Announced {
    /// The steps that add nothing to it.
    pub known: SlotSet,
    nodes: Vec<Node>,
    ids: BTreeMap<(TypeId, Option<u32>), NodeId>,
    edges: BTreeMap<(NodeId, usize), Edge>,
    /// How many nodes the peer has, or has in `news`.
    written: usize,
    /// What must be sent before the value that has just been written.
    pub news: Vec<u8>,
    /// No shape describes its values, so they are sent without one.
    pub is_given_up: bool,
}

struct Node {
    id: TypeId,
    form: Option<Form>,
    name: &'static str,
}

#[derive(Default)]
struct Edge {
    name: Option<&'static str>,
    child: Option<NodeId>,
}

/// Says whether `fact` agrees with what is known, which it becomes if nothing was.
fn agrees<T: PartialEq + Copy>(known: &mut Option<T>, fact: T) -> bool {
    *known.get_or_insert(fact) == fact
}

impl Announced {
    pub fn new(payload: TypeId) -> Self {
        let (nodes, ids, edges, news) = Default::default();
        let mut announced = Self { known: SlotSet::NONE, nodes, ids, edges, written: 0, news, is_given_up: false };
        announced.node(payload, None);
        announced
    }

    /// One type may be written in several forms, as an untagged enum is. Its bytes do not say which.
    pub fn add(&mut self, steps: &NewSteps, proven: &Proven) {
        let mut new_edges = Vec::new();
        self.is_given_up = self.is_given_up
            || steps.is_read_as_another_kind
            || !steps.marks.iter().all(|mark| self.add_step(mark, &mut new_edges))
            || self.write_news(&new_edges, proven).is_none();
        steps.marks.iter().filter_map(|mark| proven.slots().find(mark.key)).for_each(|slot| self.known.add(slot));
    }

    fn node(&mut self, id: TypeId, variant: Option<u32>) -> NodeId {
        *self.ids.entry((id, variant)).or_insert_with(|| {
            self.nodes.push(Node { id, form: None, name: "" });
            NodeId(self.nodes.len() - 1)
        })
    }

    /// Says whether the step agrees with those before it.
    fn add_step(&mut self, mark: &Mark, new_edges: &mut Vec<(NodeId, usize)>) -> bool {
        let mut node = |part: Writing| self.node((part.type_of)(), part.variant);
        let (within, id) = (mark.site.within.map(|(parent, slot)| (node(parent), slot)), node(mark.site.part));
        if let Some(within) = within {
            let child = &mut self.edges.entry(within).or_default().child;
            new_edges.extend(child.is_none().then_some(within));
            if !agrees(child, id) {
                return false;
            }
        }
        let (form, member) = match mark.wrote {
            Wrote::Value(kind) => (Some(Form::Value(kind)), None),
            Wrote::Variant(member, index) => (Some(Form::Value(Kind::Variant)), Some((member, index as usize))),
            Wrote::Field { place, index, .. } => (None, Some((place, index))),
            Wrote::End(count) => (Some(Form::Fields(count)), None),
            Wrote::EndOfArray(count) => (Some(Form::Array(count)), None),
            Wrote::Skipped(_) | Wrote::Filled => (None, None),
        };
        form.is_none_or(|form| agrees(&mut self.nodes[id.0].form, form))
            && member.is_none_or(|(member, slot)| {
                self.nodes[id.0].name = member.owner;
                agrees(&mut self.edges.entry((id, slot)).or_default().name, member.name)
            })
    }

    fn write_news(&mut self, new_edges: &[(NodeId, usize)], proven: &Proven) -> Option<()> {
        let (new_nodes, out) = (&self.nodes[self.written..], &mut self.news);
        if new_nodes.is_empty() && new_edges.is_empty() {
            return Some(());
        }
        new_nodes.len().write(out);
        for node in new_nodes {
            node.form?.write(out);
            node.name.write(out);
            if node.form == Some(Form::Value(Kind::Variant)) {
                let enums = lock(&proven.enums);
                let names = enums.get(&node.id).map_or(&[][..], Vec::as_slice);
                names.len().write(out);
                for &(name, index) in names {
                    name.write(out);
                    index.write(out);
                }
            }
        }
        for &(parent, slot) in new_edges {
            let edge = &self.edges[&(parent, slot)];
            [parent.0, slot, edge.child?.0].into_iter().for_each(|number| number.write(out));
            edge.name.unwrap_or_default().write(out);
        }
        self.written = self.nodes.len();
        Some(())
    }
}
