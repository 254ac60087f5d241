//! What travels between threads.

use std::any::Any;

use smallbox::SmallBox;

use super::carrier::Link;
use super::queue::Message;
use crate::Error;

/// Room for any value of up to 24 bytes, which may be aligned as strictly as a `u128`.
#[repr(align(16))]
pub(crate) struct Space(#[expect(dead_code, reason = "only its layout is used")] [u8; 32]);

pub(crate) type Value = SmallBox<dyn Any + Send, Space>;

#[inline]
pub(super) fn value<T: Send + 'static>(value: T) -> Value {
    smallbox::smallbox!(value)
}

/// What came in place of the message that was expected. Unlike an `Error`, it fits in a register.
#[derive(Clone, Copy)]
pub(super) enum Instead {
    Nothing,
    Label,
    Payload,
    Endpoint,
    OtherType,
}

impl Instead {
    #[cold]
    pub fn of(self, expected: &'static str) -> Error {
        match self {
            Self::Nothing => Error::Disconnected,
            Self::Label => Error::LABEL_FOR_PAYLOAD,
            Self::Payload => Error::PAYLOAD_FOR_LABEL,
            Self::Endpoint => Error::Unexpected { expected, found: "an endpoint" },
            Self::OtherType => Error::Unexpected { expected, found: "a payload of another type" },
        }
    }
}

impl Message<Value> {
    #[inline]
    pub(super) fn into_label(self) -> Result<u32, Instead> {
        if let Self::Label(hash) = self { Ok(hash) } else { Err(Instead::Payload) }
    }

    #[inline(always)]
    pub(super) fn into_value<T: 'static>(self) -> Result<T, Instead> {
        let Self::Value(value) = self else { return Err(Instead::Label) };
        let instead = |other: Value| if other.is::<Link>() { Instead::Endpoint } else { Instead::OtherType };
        value.downcast().map(SmallBox::into_inner).map_err(instead)
    }
}

impl Message<Value> {
    /// About how many bytes it holds besides itself. What a payload has on the heap is known only for bytes and text.
    pub(super) fn size(&self) -> usize {
        let Self::Value(value) = self else { return 0 };
        let bytes = value.downcast_ref().map(Vec::<u8>::len).or(value.downcast_ref().map(String::len));
        bytes.unwrap_or(0) + if value.is_heap() { size_of_val(&**value) } else { 0 }
    }
}
