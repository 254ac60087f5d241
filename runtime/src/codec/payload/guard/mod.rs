//! Bounds on decoding a payload from a peer that is not trusted, in any format.
//!
//! A few bytes can claim a list of 2^64 units, or nest a recursive type deeper than the stack. So the format's
//! deserialiser is wrapped, and so is all that it hands out. Every check comes before the value that it is for, which
//! leaves each wrapper a tail call that puts no copy of the value on the stack.

mod budget;
mod bytes;
mod heap;

use std::alloc::Layout;
use std::cell::RefCell;
use std::fmt;
use std::marker::PhantomData;
use std::rc::Rc;

use serde::de::{self, Deserialize, DeserializeSeed, Deserializer, Visitor};
use serde::de::{DeserializeOwned, EnumAccess, MapAccess, SeqAccess, VariantAccess};

use self::budget::Level;
pub use self::budget::{Budget, Exceeded, MOST_COPIES};
use self::heap::{Collection, Growth};
use super::format::{Format, FormatError};

/// Reads a `T` within the budget. `BULK` says that the format writes a list of bytes just as it does bytes.
#[inline]
pub fn read<'de, T: Deserialize<'de>, D: Deserializer<'de>, const BULK: bool>(
    deserializer: D,
    budget: &Budget,
) -> Result<T, D::Error> {
    T::deserialize(Guard::<_, T, BULK>::new(deserializer, &Level::outermost(budget)))
}

thread_local! {
    /// A [`Format`] is asked for a type, as most serde libraries take no seed, so the budget goes round it.
    static CURRENT: RefCell<Option<Rc<Budget>>> = const { RefCell::new(None) };
}

/// Whether a format's own limit on depth can be left to the budget.
#[cfg(feature = "json")]
pub fn is_on() -> bool {
    CURRENT.with_borrow(Option::is_some)
}

/// Has the format `F` read a `T` within the budget.
pub fn read_in<F: Format, T: DeserializeOwned>(bytes: &[u8], budget: &Budget) -> Result<T, FormatError> {
    struct Guarded<T>(T);

    impl<'de, T: Deserialize<'de>> Deserialize<'de> for Guarded<T> {
        fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
            let budget = CURRENT.with_borrow(Clone::clone);
            let budget = budget.ok_or_else(|| de::Error::custom("a format must decode on the thread that calls it"))?;
            read::<T, D, false>(deserializer, &budget).map(Self)
        }
    }

    let shared = Rc::new(budget.clone());
    let outer = CURRENT.replace(Some(shared.clone()));
    let value = F::decode::<Guarded<T>>(bytes);
    CURRENT.set(outer);
    budget.update_from(&shared);
    value.map(|guarded| guarded.0)
}

/// A deserialiser for what will be kept in a `Slot`.
struct Guard<'a, D, Slot, const BULK: bool> {
    inner: D,
    level: &'a Level<'a>,
    slot: PhantomData<Slot>,
}

impl<'a, D, Slot, const BULK: bool> Guard<'a, D, Slot, BULK> {
    #[inline]
    fn new(inner: D, level: &'a Level<'a>) -> Self {
        Self { inner, level, slot: PhantomData }
    }

    #[inline]
    fn guard_visitor<'de, V: Visitor<'de>, E: de::Error>(
        &self,
        inner: V,
        asked: Asked,
    ) -> Result<GuardedVisitor<'a, V, BULK>, E> {
        self.level.budget.take(heap::boxed::<Slot, V::Value>())?;
        Ok(GuardedVisitor { inner, level: self.level, asked, size: size_of::<Slot>().max(size_of::<V::Value>()) })
    }
}

/// What a visitor asked for, which tells where the elements that it is given will go.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Asked {
    Fields,
    Elements,
    Anything,
}

macro_rules! deserialize {
    ($asked:ident: $($method:ident($($argument:ident: $type:ty),*))*) => {$(
        #[inline]
        fn $method<V: Visitor<'de>>(self, $($argument: $type,)* visitor: V) -> Result<V::Value, D::Error> {
            let visitor = self.guard_visitor(visitor, Asked::$asked)?;
            self.inner.$method($($argument,)* visitor)
        }
    )*};
}

type Names = &'static [&'static str];

impl<'de, D: Deserializer<'de>, Slot, const BULK: bool> Deserializer<'de> for Guard<'_, D, Slot, BULK> {
    type Error = D::Error;

    deserialize!(Anything: deserialize_any());
    deserialize!(Elements: deserialize_map() deserialize_bytes() deserialize_byte_buf());
    deserialize!(Fields:
        deserialize_bool() deserialize_char() deserialize_f32() deserialize_f64() deserialize_str() deserialize_string()
        deserialize_i8() deserialize_i16() deserialize_i32() deserialize_i64() deserialize_i128()
        deserialize_u8() deserialize_u16() deserialize_u32() deserialize_u64() deserialize_u128()
        deserialize_option() deserialize_unit() deserialize_identifier() deserialize_ignored_any()
        deserialize_unit_struct(name: &'static str) deserialize_newtype_struct(name: &'static str)
        deserialize_tuple(len: usize) deserialize_tuple_struct(name: &'static str, len: usize)
        deserialize_struct(name: &'static str, fields: Names) deserialize_enum(name: &'static str, variants: Names)
    );

    #[inline]
    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, D::Error> {
        let visitor = self.guard_visitor(visitor, Asked::Elements)?;
        if const { BULK && size_of::<V::Value>() == size_of::<Vec<u8>>() } {
            let mut value = None;
            if let Some(place) = bytes::place::<V>(&mut value) {
                visitor.enter::<D::Error>()?;
                let bytes = <&[u8]>::deserialize(self.inner)?;
                self.level.budget.take::<D::Error>(bytes.len())?;
                *place = Some(bytes.to_vec());
                return Ok(value.expect("its place has just been filled"));
            }
        }
        self.inner.deserialize_seq(visitor)
    }

    fn is_human_readable(&self) -> bool {
        self.inner.is_human_readable()
    }
}

struct GuardedVisitor<'a, V, const BULK: bool> {
    inner: V,
    level: &'a Level<'a>,
    asked: Asked,
    size: usize,
}

impl<'a, 'de, V: Visitor<'de>, const BULK: bool> GuardedVisitor<'a, V, BULK> {
    #[inline]
    fn is_buffering(&self) -> bool {
        self.asked == Asked::Anything && heap::is_buffer::<V::Value>()
    }

    #[inline]
    fn enter<E: de::Error>(&self) -> Result<Level<'a>, E> {
        self.level.enter::<V, E>(self.size, self.is_buffering())
    }

    #[inline]
    fn collection(&self, usual: Growth, claimed: Option<usize>) -> Collection {
        let growth = match self.asked {
            Asked::Fields => Growth::Inline,
            _ if self.is_buffering() => Growth::Array,
            _ => Growth::of::<V::Value>(usual),
        };
        Collection::new(growth, claimed, self.level.budget)
    }
}

macro_rules! visit {
    (plain: $($method:ident($($value:ident: $type:ty)?))*) => {$(
        #[inline]
        fn $method<E: de::Error>(self $(, $value: $type)?) -> Result<V::Value, E> {
            self.inner.$method($($value)?)
        }
    )*};
    (copied: $($method:ident($type:ty))*) => {$(
        #[inline]
        fn $method<E: de::Error>(self, value: $type) -> Result<V::Value, E> {
            self.level.budget.take::<E>(value.len())?;
            self.inner.$method(value)
        }
    )*};
    (wrapped: $($method:ident)*) => {$(
        #[inline]
        fn $method<D: Deserializer<'de>>(self, inner: D) -> Result<V::Value, D::Error> {
            let level = self.enter::<D::Error>()?;
            self.inner.$method(Guard::<_, V::Value, BULK>::new(inner, &level))
        }
    )*};
}

impl<'de, V: Visitor<'de>, const BULK: bool> Visitor<'de> for GuardedVisitor<'_, V, BULK> {
    type Value = V::Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.expecting(f)
    }

    visit!(plain:
        visit_bool(v: bool) visit_char(v: char) visit_f32(v: f32) visit_f64(v: f64) visit_none() visit_unit()
        visit_i8(v: i8) visit_i16(v: i16) visit_i32(v: i32) visit_i64(v: i64) visit_i128(v: i128)
        visit_u8(v: u8) visit_u16(v: u16) visit_u32(v: u32) visit_u64(v: u64) visit_u128(v: u128)
    );
    visit!(copied:
        visit_str(&str) visit_borrowed_str(&'de str) visit_string(String)
        visit_bytes(&[u8]) visit_borrowed_bytes(&'de [u8]) visit_byte_buf(Vec<u8>)
    );
    visit!(wrapped: visit_some visit_newtype_struct);

    #[inline]
    fn visit_seq<A: SeqAccess<'de>>(self, inner: A) -> Result<V::Value, A::Error> {
        let (level, collection) = (self.enter::<A::Error>()?, self.collection(Growth::Array, inner.size_hint()));
        self.inner.visit_seq(Items::<_, BULK> { inner, level: &level, collection, key: Layout::new::<()>() })
    }

    #[inline]
    fn visit_map<A: MapAccess<'de>>(self, inner: A) -> Result<V::Value, A::Error> {
        let (level, collection) = (self.enter::<A::Error>()?, self.collection(Growth::Tree, inner.size_hint()));
        self.inner.visit_map(Items::<_, BULK> { inner, level: &level, collection, key: Layout::new::<()>() })
    }

    #[inline]
    fn visit_enum<A: EnumAccess<'de>>(self, inner: A) -> Result<V::Value, A::Error> {
        let level = self.enter::<A::Error>()?;
        self.inner.visit_enum(Variant::<_, BULK> { inner, level: &level })
    }
}

/// A seed, which is used only if its value is there. If that is an element, it is charged for then.
struct Seed<'a, S, const BULK: bool> {
    inner: S,
    level: &'a Level<'a>,
    element: Option<(&'a mut Collection, Layout)>,
}

impl<'de, S: DeserializeSeed<'de>, const BULK: bool> DeserializeSeed<'de> for Seed<'_, S, BULK> {
    type Value = S::Value;

    #[inline]
    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<S::Value, D::Error> {
        if let Some((collection, layout)) = self.element {
            collection.add::<D::Error>(layout, self.level.budget)?;
        }
        self.inner.deserialize(Guard::<_, S::Value, BULK>::new(deserializer, self.level))
    }
}

/// The elements of a sequence, or the entries of a map.
struct Items<'a, A, const BULK: bool> {
    inner: A,
    level: &'a Level<'a>,
    collection: Collection,
    key: Layout,
}

impl<'de, A: SeqAccess<'de>, const BULK: bool> SeqAccess<'de> for Items<'_, A, BULK> {
    type Error = A::Error;

    #[inline]
    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, inner: S) -> Result<Option<S::Value>, A::Error> {
        let element = Some((&mut self.collection, Layout::new::<S::Value>()));
        self.inner.next_element_seed(Seed::<_, BULK> { inner, level: self.level, element })
    }

    #[inline]
    fn size_hint(&self) -> Option<usize> {
        self.collection.hint
    }
}

impl<'de, A: MapAccess<'de>, const BULK: bool> MapAccess<'de> for Items<'_, A, BULK> {
    type Error = A::Error;

    #[inline]
    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, inner: S) -> Result<Option<S::Value>, A::Error> {
        self.key = Layout::new::<S::Value>();
        self.inner.next_key_seed(Seed::<_, BULK> { inner, level: self.level, element: None })
    }

    #[inline]
    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, inner: S) -> Result<S::Value, A::Error> {
        let value = Layout::new::<S::Value>();
        let entry = self.key.extend(value).map_or(value, |(both, _)| both.pad_to_align());
        let element = Some((&mut self.collection, entry));
        self.inner.next_value_seed(Seed::<_, BULK> { inner, level: self.level, element })
    }

    #[inline]
    fn size_hint(&self) -> Option<usize> {
        self.collection.hint
    }
}

/// An enum, or its variant.
struct Variant<'a, A, const BULK: bool> {
    inner: A,
    level: &'a Level<'a>,
}

impl<'a, 'de, A: EnumAccess<'de>, const BULK: bool> EnumAccess<'de> for Variant<'a, A, BULK> {
    type Error = A::Error;
    type Variant = Variant<'a, A::Variant, BULK>;

    #[inline]
    fn variant_seed<S: DeserializeSeed<'de>>(self, inner: S) -> Result<(S::Value, Self::Variant), A::Error> {
        let level = self.level;
        let (tag, inner) = self.inner.variant_seed(Seed::<_, false> { inner, level, element: None })?;
        Ok((tag, Variant { inner, level }))
    }
}

impl<'de, A: VariantAccess<'de>, const BULK: bool> VariantAccess<'de> for Variant<'_, A, BULK> {
    type Error = A::Error;

    #[inline]
    fn unit_variant(self) -> Result<(), A::Error> {
        self.inner.unit_variant()
    }

    #[inline]
    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, inner: S) -> Result<S::Value, A::Error> {
        self.inner.newtype_variant_seed(Seed::<_, BULK> { inner, level: self.level, element: None })
    }

    #[inline]
    fn tuple_variant<V: Visitor<'de>>(self, len: usize, inner: V) -> Result<V::Value, A::Error> {
        self.inner
            .tuple_variant(len, GuardedVisitor::<_, BULK> { inner, level: self.level, asked: Asked::Fields, size: 0 })
    }

    #[inline]
    fn struct_variant<V: Visitor<'de>>(self, names: Names, inner: V) -> Result<V::Value, A::Error> {
        self.inner.struct_variant(
            names,
            GuardedVisitor::<_, BULK> { inner, level: self.level, asked: Asked::Fields, size: 0 },
        )
    }
}
