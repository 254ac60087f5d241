//! The parts of a value that have bytes of their own, and which of them can stand for which.

use crate::codec::payload::postcard::marks::Kind::{self, *};
use crate::codec::payload::postcard::primitives::Primitive;

/// A number, or what a container starts with: a length, a flag or a variant's number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Head {
    is_negative: bool,
    magnitude: u128,
    /// How many bytes of the payload follow it.
    rest: usize,
}

impl Head {
    /// Takes one from the start of `bytes`.
    pub fn read(kind: Kind, bytes: &mut &[u8]) -> std::option::Option<Self> {
        let signed = |number: i128| (number < 0, number.unsigned_abs());
        let (is_negative, magnitude) = match kind {
            Bool | Option => (false, bool::read(bytes).ok()?.into()),
            U8 => (false, u8::read(bytes).ok()?.into()),
            I8 => signed(i8::read(bytes).ok()?.into()),
            I16 | I32 | I64 | I128 => signed(i128::read(bytes).ok()?),
            U16 | U32 | U64 | U128 => (false, u128::read(bytes).ok()?),
            Variant => (false, u32::read(bytes).ok()?.into()),
            Char | Text | Bytes | List | Map => (false, usize::read(bytes).ok()? as u128),
            F32 => (false, f32::read(bytes).ok()?.to_bits().into()),
            F64 => (false, f64::read(bytes).ok()?.to_bits().into()),
        };
        Some(Self { is_negative, magnitude, rest: bytes.len() })
    }

    pub fn rest(self) -> usize {
        self.rest
    }

    /// That of a container.
    pub fn number(self) -> usize {
        self.magnitude as usize
    }

    /// How many parts a container of this kind has.
    pub fn parts(self, kind: Kind) -> usize {
        match kind {
            Variant => 1,
            Map => self.number().saturating_mul(2),
            _ => self.number(),
        }
    }
}

/// Whether its parts are bytes.
pub(super) fn has_bytes(kind: Kind) -> bool {
    matches!(kind, Char | Text | Bytes)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Agreement {
    /// A value of one kind is read as the same in the other, or not at all.
    Always,
    /// It is the same if the heads are, and the parts.
    ByValue,
    Never,
}

pub(super) fn agreement(sent: Kind, read: Kind) -> Agreement {
    let one_way = |pair| match pair {
        (U16 | U32 | U64 | U128, U16 | U32 | U64 | U128)
        | (I16 | I32 | I64 | I128, I16 | I32 | I64 | I128)
        | (Text, Char | Bytes) => Some(Agreement::Always),
        (U8 | I8, I8 | U16 | U32 | U64 | U128 | I16 | I32 | I64 | I128)
        | (U16 | U32 | U64 | U128, I16 | I32 | I64 | I128)
        | (List, Text | Bytes | Map | Option)
        | (Option, Bytes | Variant) => Some(Agreement::ByValue),
        _ => None,
    };
    let same = (sent == read).then_some(Agreement::Always);
    same.or_else(|| one_way((sent, read))).or_else(|| one_way((read, sent))).unwrap_or(Agreement::Never)
}
