//! Payloads whose types are known only at run time.

use std::any::{Any, TypeId, type_name};
use std::fmt;

use smallbox::SmallBox;

use super::label::Labels;
use crate::{Error, Result};

/// Room for any value of up to 24 bytes, which may be aligned as strictly as a `u128`.
#[repr(align(16))]
pub(crate) struct Space(#[expect(dead_code, reason = "only its layout is used")] [u8; 32]);

/// A payload of any type. A small one takes no allocation.
pub(crate) type Value = SmallBox<dyn Any + Send, Space>;

#[inline]
pub(crate) fn value<T: Send + 'static>(value: T) -> Value {
    smallbox::smallbox!(value)
}

/// What one step sends. A label is given by its hash.
#[cfg_attr(test, derive(Clone, Debug, PartialEq))]
pub(crate) enum Message<V = Value> {
    Label(u32),
    Value(V),
}

impl Message {
    pub fn into_label(self) -> Result<u32> {
        if let Self::Label(hash) = self { Ok(hash) } else { Err(Error::PAYLOAD_FOR_LABEL) }
    }

    pub fn into_value(self) -> Result<Value> {
        if let Self::Value(value) = self { Ok(value) } else { Err(Error::LABEL_FOR_PAYLOAD) }
    }
}

/// What an endpoint sends.
#[cfg(feature = "wire")]
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Outgoing<'a> {
    /// `select`.
    Label(super::Label),
    /// `send`.
    Payload(&'a dyn Any),
    /// The endpoint has been dropped, and nothing follows. A transport need not send anything for this.
    Farewell,
}

/// What is to be received next.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Expected {
    /// It is not said, as the caller only asks whether the endpoint is ready.
    Anything,
    /// One of these labels.
    Label(Labels),
    /// A payload of this type.
    Payload(TypeId),
}

/// Where a payload that is received goes.
pub struct Place<'a> {
    payload: TypeId,
    slot: &'a mut dyn Slot,
}

/// An `Option` of a payload's type.
trait Slot: Any {
    fn fill_from(&mut self, value: Value) -> Result<()>;
}

impl<T: 'static> Slot for Option<T> {
    fn fill_from(&mut self, value: Value) -> Result<()> {
        let other = Error::unexpected(type_name::<T>(), "a payload of another type");
        value.downcast::<T>().map(|value| *self = Some(value.into_inner())).map_err(|_| other)
    }
}

#[cfg_attr(not(feature = "wire"), allow(dead_code))]
impl<'a> Place<'a> {
    #[inline]
    pub(crate) fn new<T: 'static>(option: &'a mut Option<T>) -> Self {
        Self { payload: TypeId::of::<T>(), slot: option }
    }

    /// The type that is wanted.
    #[must_use]
    #[inline]
    pub fn payload(&self) -> TypeId {
        self.payload
    }

    /// Gives the payload.
    ///
    /// # Errors
    ///
    /// If it is not of the type that is wanted.
    pub fn fill<T: 'static>(self, value: T) -> Result<()> {
        let wrong = Error::unexpected("the protocol's payload", "one of another type");
        self.into_option().downcast_mut::<Option<T>>().map(|option| *option = Some(value)).ok_or(wrong)
    }

    pub(crate) fn reborrow(&mut self) -> Place<'_> {
        Place { payload: self.payload, slot: self.slot }
    }

    pub(crate) fn fill_from(self, value: Value) -> Result<()> {
        self.slot.fill_from(value)
    }

    #[inline]
    pub(crate) fn into_option(self) -> &'a mut dyn Any {
        self.slot
    }
}

impl fmt::Debug for Place<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Place").field("payload", &self.payload).finish_non_exhaustive()
    }
}

/// Is given a place, and fills it.
type Fill<'a> = &'a mut dyn FnMut(Place<'_>);

/// A payload's type, for one who must receive the payload and cannot name the type.
#[derive(Clone, Copy, Debug)]
pub struct PayloadType {
    pub(crate) receive: fn(Fill<'_>) -> Option<Value>,
}

impl PayloadType {
    /// Stands for a type that no reply receives.
    pub const UNUSED: Self = Self::of::<std::convert::Infallible>();

    /// That of `T`.
    #[must_use]
    pub const fn of<T: Send + 'static>() -> Self {
        Self {
            receive: |fill| {
                let mut option = None::<T>;
                fill(Place::new(&mut option));
                option.map(value)
            },
        }
    }
}
