//! What travels between threads.

use std::any::Any;

use smallbox::SmallBox;

use super::Link;
use crate::{Error, Result};

/// Room for any value of up to 24 bytes, which may be aligned as strictly as a `u128`.
#[repr(align(16))]
pub(crate) struct Space(#[expect(dead_code, reason = "only its layout is used")] [u8; 32]);

pub(crate) enum Message {
    Label(u32),
    Value(SmallBox<dyn Any + Send, Space>),
}

impl Default for Message {
    fn default() -> Self {
        Self::Label(0)
    }
}

impl Message {
    #[inline]
    pub fn value<T: Send + 'static>(value: T) -> Self {
        Self::Value(smallbox::smallbox!(value))
    }

    #[inline]
    pub fn into_label(self) -> Result<u32> {
        if let Self::Label(hash) = self { Ok(hash) } else { Err(Error::PAYLOAD_FOR_LABEL) }
    }

    #[inline(always)]
    pub fn into_value<T: 'static>(self) -> Result<T> {
        let Self::Value(value) = self else { return Err(Error::LABEL_FOR_PAYLOAD) };
        value.downcast().map(SmallBox::into_inner).map_err(|other| {
            let found = if other.is::<Link>() { "an endpoint" } else { "a payload of another type" };
            Error::Unexpected { expected: std::any::type_name::<T>(), found }
        })
    }
}
