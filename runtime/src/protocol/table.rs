//! What the macro writes of an invocation's equations.

use std::sync::OnceLock;

use super::decode::Reader;
use super::description::{DefinitionId, Description, Node, NodeId};
use super::label::Labels;
use super::payload::PayloadType;

/// The equations of one invocation. They are bytes until they are first used, as rustc takes no time over a literal.
///
/// The bytes are those of a `Description`, and then for each definition its name, two flags and its heads.
pub struct Table {
    bytes: &'static [u8],
    decoded: OnceLock<Decoded>,
}

struct Decoded {
    description: Description<'static>,
    definitions: Vec<Definition>,
    /// For each node, the labels of its choice, in the order in which they are written.
    labels: Vec<Vec<(u32, &'static str)>>,
}

pub(super) struct Definition {
    pub name: &'static str,
    /// Whether its first step is a send, a selection or the end, whatever its arguments; and the same for its dual.
    pub is_own_turn: [bool; 2],
    /// The left-hand side of each equation. They are there only for tests, and only if the user wrote the definition.
    #[cfg_attr(not(feature = "testing"), expect(dead_code))]
    pub heads: Vec<&'static str>,
}

impl Table {
    /// The table that these bytes encode.
    #[must_use]
    pub const fn new(bytes: &'static [u8]) -> Self {
        Self { bytes, decoded: OnceLock::new() }
    }

    fn decoded(&self) -> &Decoded {
        self.decoded.get_or_init(|| Decoded::new(self.bytes).expect("the macro is of this version"))
    }

    pub(super) fn description(&self) -> &Description<'static> {
        &self.decoded().description
    }

    pub(super) fn definition(&self, id: DefinitionId) -> &Definition {
        &self.decoded().definitions[id.0]
    }

    pub(super) fn labels(&'static self, choice: NodeId) -> Labels {
        Labels(&self.decoded().labels[choice.0])
    }
}

impl Decoded {
    fn new(bytes: &'static [u8]) -> Option<Self> {
        let mut reader = Reader::for_table(bytes);
        let description = reader.description()?;
        let definitions = reader.list(|reader| {
            let (name, is_own_turn) = (reader.name()?, [reader.number()? == 1, reader.number()? == 1]);
            Some(Definition { name, is_own_turn, heads: reader.list(Reader::name)? })
        })?;
        let written = |node: &Node<'static>| {
            let Node::Choice { branches, .. } = node else { return Vec::new() };
            // The macro numbers nodes as it comes to them.
            let mut branches = Vec::from_iter(branches);
            branches.sort_unstable_by_key(|branch| branch.next.0);
            branches.into_iter().map(|branch| (branch.hash, branch.label)).collect()
        };
        Some(Self { labels: description.nodes.iter().map(written).collect(), description, definitions })
    }
}

/// The Rust types that the type expressions of a [`Table`] stand for.
///
/// They are kept apart from it, because one such as `Vec<T>` depends on a parameter, and only an `impl` can name that.
/// Each type has a number. A state's own parameter has the number of its position.
#[derive(Debug)]
pub struct PayloadTypes {
    /// The number of each type, in the order of the keys. A key is a template, and then the numbers of its variables.
    pub numbers: &'static [(&'static [usize], usize)],
    /// Each type, by its number.
    pub types: &'static [PayloadType],
}

impl PayloadTypes {
    pub(super) fn number(&self, key: impl Iterator<Item = usize> + Clone) -> Option<usize> {
        let found = self.numbers.binary_search_by(|(other, _)| other.iter().copied().cmp(key.clone()));
        found.ok().map(|at| self.numbers[at].1)
    }
}
