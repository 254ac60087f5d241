//! What a peer writes in postcard, so that a value which our own type would misread is refused.
//!
//! A shape is a graph with a node for each type within a payload, and an edge for each field, variant or element. The
//! sender has `announced` the part of it that its values have shown so far. The receiver keeps that as a `graph`, takes
//! a value apart as it was `sent`, and has a `check` compare that with what its own type asks for. Once every edge has
//! been seen to fit, values are read without a check. `docs/payloads.md` gives the format.

mod announced;
mod check;
mod fields;
mod fit;
mod graph;
mod leaf;
mod sent;

pub(crate) use self::announced::Announced;
pub(crate) use self::fit::Incoming;
use super::postcard::marks::Kind;
use super::postcard::primitives::Primitive;

/// The most bytes of shapes that one side sends on a connection.
pub(crate) const MOST_BYTES: usize = 128 << 10;

const FIELDS: u8 = 32;
const ARRAY: u8 = 33;

/// A newtype has the form of what it holds.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Value(Kind),
    /// A struct, a tuple or a unit, with this many fields.
    Fields(usize),
    /// This many of one type.
    Array(usize),
}

impl Form {
    fn write(self, out: &mut Vec<u8>) {
        match self {
            Self::Value(kind) => out.push(kind as u8),
            Self::Fields(count) | Self::Array(count) => {
                out.push(if self == Self::Fields(count) { FIELDS } else { ARRAY });
                count.write(out);
            }
        }
    }

    fn read(bytes: &mut &[u8]) -> Option<Self> {
        match u8::read(bytes).ok()? {
            FIELDS => usize::read(bytes).ok().map(Self::Fields),
            ARRAY => usize::read(bytes).ok().map(Self::Array),
            number => Kind::numbered(number).map(Self::Value),
        }
    }
}

/// Nodes are numbered as they are announced.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct NodeId(usize);

impl NodeId {
    /// The payload itself.
    const ROOT: Self = Self(0);
}
