//! Bounds on decoding a payload from a peer that is not trusted.
//!
//! A few bytes can claim a list of 2^64 units, or nest a recursive type deeper than the stack. So the deserialiser is
//! wrapped in one that counts levels, and charges for each element of a collection the memory that it takes.

use std::cell::Cell;
use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, EnumAccess, MapAccess, SeqAccess, VariantAccess, Visitor};

use super::Bounds;

/// An empty `String` is one byte in a frame and 24 in memory.
const BYTES_PER_BYTE: usize = 32;

/// What is left for one payload.
#[derive(Debug)]
pub struct Budget {
    levels: Cell<usize>,
    bytes: Cell<usize>,
    exceeded: Cell<Option<&'static str>>,
}

impl Budget {
    pub(super) fn new(frame: usize, bounds: &Bounds) -> Self {
        let bytes = frame.saturating_mul(BYTES_PER_BYTE).saturating_add(bounds.frame);
        Self { levels: bounds.depth.into(), bytes: bytes.into(), exceeded: None.into() }
    }

    /// Why decoding was stopped, if it was. Postcard's errors keep no message.
    pub(super) fn exceeded(&self) -> Option<&'static str> {
        self.exceeded.get()
    }

    pub(super) fn guard<T>(&self, inner: T) -> Guard<'_, T> {
        Guard { inner, budget: self, is_collection: false }
    }

    fn take<E: de::Error>(&self, from: &Cell<usize>, amount: usize, otherwise: &'static str) -> Result<(), E> {
        let left = from.get().checked_sub(amount).ok_or_else(|| {
            self.exceeded.set(Some(otherwise));
            E::custom(otherwise)
        });
        left.map(|left| from.set(left))
    }

    fn deeper<T, E: de::Error>(&self, visit: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
        self.take(&self.levels, 1, "it is nested deeper than `max_depth`")?;
        let result = visit();
        self.levels.set(self.levels.get() + 1);
        result
    }
}

/// A deserialiser, or one of the things that it hands out, under a budget.
pub(super) struct Guard<'a, T> {
    inner: T,
    budget: &'a Budget,
    /// Its elements are on the heap, unlike the fields of a tuple or a struct.
    is_collection: bool,
}

impl<T> Guard<'_, T> {
    fn charge<Element, E: de::Error>(&self) -> Result<(), E> {
        let amount = if self.is_collection { size_of::<Element>().max(1) } else { 0 };
        self.budget.take(&self.budget.bytes, amount, "it would take far more memory than its frame")
    }
}

macro_rules! deserialize {
    ($is_collection:literal: $($method:ident($($argument:ident: $type:ty),*))*) => {$(
        fn $method<V: Visitor<'de>>(self, $($argument: $type,)* visitor: V) -> Result<V::Value, D::Error> {
            self.inner.$method($($argument,)* Guard { inner: visitor, budget: self.budget, is_collection: $is_collection })
        }
    )*};
}

type Names = &'static [&'static str];

impl<'de, D: Deserializer<'de>> Deserializer<'de> for Guard<'_, D> {
    type Error = D::Error;

    deserialize!(true: deserialize_seq() deserialize_map());
    deserialize!(false:
        deserialize_any() deserialize_bool() deserialize_char() deserialize_f32() deserialize_f64()
        deserialize_i8() deserialize_i16() deserialize_i32() deserialize_i64() deserialize_i128()
        deserialize_u8() deserialize_u16() deserialize_u32() deserialize_u64() deserialize_u128()
        deserialize_str() deserialize_string() deserialize_bytes() deserialize_byte_buf()
        deserialize_option() deserialize_unit() deserialize_identifier() deserialize_ignored_any()
        deserialize_unit_struct(name: &'static str) deserialize_newtype_struct(name: &'static str)
        deserialize_tuple(len: usize) deserialize_tuple_struct(name: &'static str, len: usize)
        deserialize_struct(name: &'static str, fields: Names) deserialize_enum(name: &'static str, variants: Names)
    );

    fn is_human_readable(&self) -> bool {
        self.inner.is_human_readable()
    }
}

macro_rules! visit_leaves {
    ($($method:ident($($type:ty)?))*) => {$(
        visit_leaves!(@one $method $(value: $type)?);
    )*};
    (@one $method:ident $($value:ident: $type:ty)?) => {
        fn $method<E: de::Error>(self $(, $value: $type)?) -> Result<V::Value, E> {
            self.inner.$method($($value)?)
        }
    };
}

macro_rules! visit_deeper {
    ($($method:ident($access:ident))*) => {$(
        fn $method<A: $access<'de>>(self, inner: A) -> Result<V::Value, A::Error> {
            self.budget.deeper(|| self.inner.$method(Guard { inner, budget: self.budget, is_collection: self.is_collection }))
        }
    )*};
}

impl<'de, V: Visitor<'de>> Visitor<'de> for Guard<'_, V> {
    type Value = V::Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.expecting(f)
    }

    visit_leaves!(
        visit_bool(bool) visit_char(char) visit_f32(f32) visit_f64(f64) visit_none() visit_unit()
        visit_i8(i8) visit_i16(i16) visit_i32(i32) visit_i64(i64) visit_i128(i128)
        visit_u8(u8) visit_u16(u16) visit_u32(u32) visit_u64(u64) visit_u128(u128)
        visit_str(&str) visit_borrowed_str(&'de str) visit_string(String)
        visit_bytes(&[u8]) visit_borrowed_bytes(&'de [u8]) visit_byte_buf(Vec<u8>)
    );
    visit_deeper!(
        visit_some(Deserializer) visit_newtype_struct(Deserializer) visit_seq(SeqAccess) visit_map(MapAccess)
        visit_enum(EnumAccess)
    );
}

impl<'de, S: DeserializeSeed<'de>> DeserializeSeed<'de> for Guard<'_, S> {
    type Value = S::Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<S::Value, D::Error> {
        self.inner.deserialize(self.budget.guard(deserializer))
    }
}

impl<'de, A: SeqAccess<'de>> SeqAccess<'de> for Guard<'_, A> {
    type Error = A::Error;

    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, A::Error> {
        let element = self.inner.next_element_seed(self.budget.guard(seed))?;
        element.map(|element| self.charge::<S::Value, _>().map(|()| element)).transpose()
    }

    fn size_hint(&self) -> Option<usize> {
        self.inner.size_hint().map(|claimed| claimed.min(MOST_RESERVED))
    }
}

/// Nested collections each reserve room for the length that they claim, before any element has been charged for.
const MOST_RESERVED: usize = 256;

impl<'de, A: MapAccess<'de>> MapAccess<'de> for Guard<'_, A> {
    type Error = A::Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, A::Error> {
        let key = self.inner.next_key_seed(self.budget.guard(seed))?;
        key.map(|key| self.charge::<S::Value, _>().map(|()| key)).transpose()
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, A::Error> {
        let value = self.inner.next_value_seed(self.budget.guard(seed))?;
        self.charge::<S::Value, _>().map(|()| value)
    }

    fn size_hint(&self) -> Option<usize> {
        self.inner.size_hint().map(|claimed| claimed.min(MOST_RESERVED))
    }
}

impl<'a, 'de, A: EnumAccess<'de>> EnumAccess<'de> for Guard<'a, A> {
    type Error = A::Error;
    type Variant = Guard<'a, A::Variant>;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self::Variant), A::Error> {
        self.inner.variant_seed(seed).map(|(tag, variant)| (tag, self.budget.guard(variant)))
    }
}

impl<'de, A: VariantAccess<'de>> VariantAccess<'de> for Guard<'_, A> {
    type Error = A::Error;

    fn unit_variant(self) -> Result<(), A::Error> {
        self.inner.unit_variant()
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, A::Error> {
        self.inner.newtype_variant_seed(self.budget.guard(seed))
    }

    fn tuple_variant<V: Visitor<'de>>(self, len: usize, visitor: V) -> Result<V::Value, A::Error> {
        self.inner.tuple_variant(len, self.budget.guard(visitor))
    }

    fn struct_variant<V: Visitor<'de>>(self, fields: Names, visitor: V) -> Result<V::Value, A::Error> {
        self.inner.struct_variant(fields, self.budget.guard(visitor))
    }
}
