//! How far a shape of the peer's has been seen to fit each of our types.

use std::any::TypeId;

use super::NodeId;
use super::check::Check;
use super::graph::Graph;
use crate::codec::payload::fault::Fault;
use crate::codec::payload::postcard::asked::Observer;

/// One shape of the peer's.
#[derive(Default)]
pub(crate) struct Incoming {
    graph: Graph,
    fits: Vec<Fit>,
}

/// What a visitor asks for depends on its type. So if each node has only ever met one visitor, and each edge has been
/// seen to fit, then every value of the shape fits.
pub(super) struct Fit {
    payload: TypeId,
    visitors: Vec<Option<TypeId>>,
    seen: Vec<bool>,
    /// How many edges have not been seen.
    unseen: usize,
    /// Some value has fitted where another might not, as a `u8` is read as a `u16` only below 128.
    pub depends_on_values: bool,
}

impl Fit {
    pub fn pair(&mut self, node: NodeId, visitor: TypeId) {
        self.depends_on_values |= *self.visitors[node.0].get_or_insert(visitor) != visitor;
    }

    pub fn see(&mut self, edge: usize) {
        self.unseen -= usize::from(!std::mem::replace(&mut self.seen[edge], true));
    }

    fn grow_to(&mut self, graph: &Graph) {
        self.unseen += graph.edges.len() - self.seen.len();
        self.seen.resize(graph.edges.len(), false);
        self.visitors.resize(graph.nodes.len(), None);
    }
}

type Decode<'a> = &'a mut dyn FnMut(&mut dyn Observer) -> Result<(), Fault>;

impl Incoming {
    /// Adds what the peer has announced, if that is well formed.
    pub fn extend(&mut self, bytes: &[u8]) -> Option<()> {
        let extended = self.graph.extend(bytes);
        self.fits.iter_mut().for_each(|fit| fit.grow_to(&self.graph));
        extended
    }

    #[inline]
    pub fn is_sure_to_fit(&self, payload: TypeId) -> bool {
        self.fits.iter().any(|fit| fit.payload == payload && fit.unseen == 0 && !fit.depends_on_values)
    }

    /// Has `decode` read `bytes` as this type, and fails if it misreads them.
    #[cold]
    pub(in crate::codec::payload) fn check(
        &mut self,
        payload: TypeId,
        bytes: &[u8],
        decode: Decode<'_>,
    ) -> Result<(), Fault> {
        let at = self.fits.iter().position(|fit| fit.payload == payload).unwrap_or_else(|| {
            let (visitors, seen) = Default::default();
            self.fits.push(Fit { payload, visitors, seen, unseen: 0, depends_on_values: false });
            self.fits.len() - 1
        });
        let fit = &mut self.fits[at];
        fit.grow_to(&self.graph);
        let mut check = Check::new(&self.graph, fit, bytes);
        let decoded = decode(&mut check);
        let outcome = check.verdict().and(decoded);
        fit.depends_on_values |= outcome.is_err();
        outcome
    }
}
