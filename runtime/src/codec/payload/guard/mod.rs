//! Bounds on decoding a payload from a peer that is not trusted, in any format.
//!
//! A few bytes can claim a list of 2^64 units, or nest a recursive type deeper than the stack. So the format's
//! deserialiser is wrapped, and so is all that it hands out. Every check comes before the value that it is for, which
//! leaves each wrapper a tail call that puts no copy of the value on the stack.

mod budget;
mod bytes;
mod heap;
mod loan;
mod types;

use std::alloc::Layout;
use std::any::type_name;
use std::fmt;
use std::marker::PhantomData;

use serde::de::{self, Deserialize, DeserializeSeed, Deserializer, Visitor};
use serde::de::{EnumAccess, MapAccess, SeqAccess, VariantAccess};

use self::budget::Level;
pub use self::budget::{Budget, Exceeded, MOST_COPIES};
use self::heap::{Collection, Growth};
#[cfg(feature = "json")]
pub use self::loan::is_on;
pub use self::loan::{Guarded, lend};
use self::types::Type;

/// Reads a `T` within the budget. `IS_POSTCARD` says that the deserialiser is our own.
#[inline]
pub fn read<'de, T: Deserialize<'de>, D: Deserializer<'de>, const IS_POSTCARD: bool>(
    deserializer: D,
    budget: &Budget,
) -> Result<T, D::Error> {
    T::deserialize(Guard::<_, T, IS_POSTCARD>::new(deserializer, &Level::outermost(budget)))
}

/// A deserialiser for what will be kept in a `Slot`.
struct Guard<'a, D, Slot, const IS_POSTCARD: bool> {
    inner: D,
    level: &'a Level<'a>,
    slot: PhantomData<Slot>,
}

impl<'a, D, Slot, const IS_POSTCARD: bool> Guard<'a, D, Slot, IS_POSTCARD> {
    #[inline]
    fn new(inner: D, level: &'a Level<'a>) -> Self {
        Self { inner, level, slot: PhantomData }
    }

    #[inline]
    fn start<'de, V: Visitor<'de>, E: de::Error>(&self, asked: Asked) -> Result<Building<'a>, E> {
        let (slot, built) = (Type::of::<Slot>(), Type::of::<V::Value>());
        if const { !IS_POSTCARD } && self.level.budget.is_plain.get() {
            self.level.budget.is_plain.set(types::is_plain(type_name::<V>(), slot, built));
        }
        Building::start(self.level, asked, slot, built)
    }
}

/// What a visitor asked for, which tells where the elements that it is given will go.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Asked {
    Fields,
    Elements,
    Anything,
    /// A format may give an `f64` for it, which serde would turn into an infinity if it is too large.
    F32,
}

/// Where a value is built. This is all of a guarded visitor that is not generic, so it is compiled only once.
#[derive(Clone, Copy)]
struct Building<'a> {
    level: &'a Level<'a>,
    asked: Asked,
    size: usize,
}

impl<'a> Building<'a> {
    #[inline]
    fn start<E: de::Error>(level: &'a Level<'a>, asked: Asked, slot: Type, built: Type) -> Result<Self, E> {
        level.budget.take(heap::boxed(slot, built))?;
        Ok(Self { level, asked, size: slot.size.max(built.size) })
    }

    #[inline]
    fn is_buffering(&self, built: Type) -> bool {
        self.asked == Asked::Anything && built.is_buffer()
    }

    #[inline]
    fn enter<E: de::Error>(&self, visitor: &'static str, built: Type) -> Result<Level<'a>, E> {
        self.level.enter(visitor, self.size, self.is_buffering(built))
    }

    #[inline]
    fn collection(&self, built: Type, usual: Growth, claimed: Option<usize>) -> Collection {
        let growth = match self.asked {
            Asked::Fields | Asked::F32 => Growth::Inline,
            _ if self.is_buffering(built) => Growth::Array,
            _ => Growth::of(built, usual),
        };
        Collection::new(growth, claimed, self.level.budget)
    }
}

macro_rules! deserialize {
    ($asked:ident: $($method:ident($($argument:ident: $type:ty),*))*) => {$(
        #[inline]
        fn $method<V: Visitor<'de>>(self, $($argument: $type,)* visitor: V) -> Result<V::Value, D::Error> {
            let building = self.start::<V, _>(Asked::$asked)?;
            self.inner.$method($($argument,)* GuardedVisitor::<_, IS_POSTCARD> { inner: visitor, building })
        }
    )*};
}

type Names = &'static [&'static str];

impl<'de, D: Deserializer<'de>, Slot, const IS_POSTCARD: bool> Deserializer<'de> for Guard<'_, D, Slot, IS_POSTCARD> {
    type Error = D::Error;

    deserialize!(Anything: deserialize_any());
    deserialize!(F32: deserialize_f32());
    deserialize!(Elements: deserialize_map() deserialize_bytes() deserialize_byte_buf());
    deserialize!(Fields:
        deserialize_bool() deserialize_char() deserialize_f64() deserialize_str() deserialize_string()
        deserialize_i8() deserialize_i16() deserialize_i32() deserialize_i64() deserialize_i128()
        deserialize_u8() deserialize_u16() deserialize_u32() deserialize_u64() deserialize_u128()
        deserialize_option() deserialize_unit() deserialize_identifier() deserialize_ignored_any()
        deserialize_unit_struct(name: &'static str) deserialize_newtype_struct(name: &'static str)
        deserialize_tuple(len: usize) deserialize_tuple_struct(name: &'static str, len: usize)
        deserialize_struct(name: &'static str, fields: Names) deserialize_enum(name: &'static str, variants: Names)
    );

    #[inline]
    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, D::Error> {
        let building = self.start::<V, _>(Asked::Elements)?;
        if const { IS_POSTCARD && size_of::<V::Value>() == size_of::<Vec<u8>>() } {
            let mut value = None;
            if let Some(place) = bytes::place::<V>(&mut value) {
                building.enter::<D::Error>(type_name::<V>(), Type::of::<V::Value>())?;
                let bytes = <&[u8]>::deserialize(self.inner)?;
                self.level.budget.take::<D::Error>(bytes.len())?;
                *place = Some(bytes.to_vec());
                return Ok(value.expect("its place has just been filled"));
            }
        }
        self.inner.deserialize_seq(GuardedVisitor::<_, IS_POSTCARD> { inner: visitor, building })
    }

    fn is_human_readable(&self) -> bool {
        self.inner.is_human_readable()
    }
}

struct GuardedVisitor<'a, V, const IS_POSTCARD: bool> {
    inner: V,
    building: Building<'a>,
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
            self.building.level.budget.take::<E>(value.len())?;
            self.inner.$method(value)
        }
    )*};
    (wrapped: $($method:ident)*) => {$(
        #[inline]
        fn $method<D: Deserializer<'de>>(self, inner: D) -> Result<V::Value, D::Error> {
            let level = self.building.enter::<D::Error>(type_name::<V>(), Type::of::<V::Value>())?;
            self.inner.$method(Guard::<_, V::Value, IS_POSTCARD>::new(inner, &level))
        }
    )*};
}

impl<'de, V: Visitor<'de>, const IS_POSTCARD: bool> Visitor<'de> for GuardedVisitor<'_, V, IS_POSTCARD> {
    type Value = V::Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.expecting(f)
    }

    visit!(plain:
        visit_bool(v: bool) visit_char(v: char) visit_f32(v: f32) visit_unit()
        visit_i8(v: i8) visit_i16(v: i16) visit_i32(v: i32) visit_i64(v: i64) visit_i128(v: i128)
        visit_u8(v: u8) visit_u16(v: u16) visit_u32(v: u32) visit_u64(v: u64) visit_u128(v: u128)
    );
    visit!(copied:
        visit_str(&str) visit_borrowed_str(&'de str) visit_string(String)
        visit_bytes(&[u8]) visit_borrowed_bytes(&'de [u8]) visit_byte_buf(Vec<u8>)
    );
    visit!(wrapped: visit_some visit_newtype_struct);

    #[inline]
    fn visit_f64<E: de::Error>(self, value: f64) -> Result<V::Value, E> {
        if self.building.asked == Asked::F32 && value.is_finite() && (value as f32).is_infinite() {
            return Err(E::custom(format_args!("{value:e} is too large for an `f32`")));
        }
        self.inner.visit_f64(value)
    }

    #[inline]
    fn visit_none<E: de::Error>(self) -> Result<V::Value, E> {
        if !IS_POSTCARD
            && self.building.is_buffering(Type::of::<V::Value>())
            && self.building.level.budget.is_null_a_unit()
        {
            return self.inner.visit_unit();
        }
        self.inner.visit_none()
    }

    #[inline]
    fn visit_seq<A: SeqAccess<'de>>(self, inner: A) -> Result<V::Value, A::Error> {
        let built = Type::of::<V::Value>();
        let level = self.building.enter::<A::Error>(type_name::<V>(), built)?;
        let collection = self.building.collection(built, Growth::Array, inner.size_hint());
        self.inner.visit_seq(Items::<_, IS_POSTCARD> { inner, level: &level, collection })
    }

    #[inline]
    fn visit_map<A: MapAccess<'de>>(self, inner: A) -> Result<V::Value, A::Error> {
        let built = Type::of::<V::Value>();
        let level = self.building.enter::<A::Error>(type_name::<V>(), built)?;
        let collection = self.building.collection(built, Growth::UnknownMap, inner.size_hint());
        self.inner.visit_map(Items::<_, IS_POSTCARD> { inner, level: &level, collection })
    }

    #[inline]
    fn visit_enum<A: EnumAccess<'de>>(self, inner: A) -> Result<V::Value, A::Error> {
        let level = self.building.enter::<A::Error>(type_name::<V>(), Type::of::<V::Value>())?;
        self.inner.visit_enum(Variant::<_, IS_POSTCARD> { inner, level: &level })
    }
}

/// A seed, which is used only if its value is there. If that is an element, it is charged for then.
struct Seed<'a, S, const IS_POSTCARD: bool> {
    inner: S,
    level: &'a Level<'a>,
    element: Option<(&'a mut Collection, Layout)>,
}

impl<'de, S: DeserializeSeed<'de>, const IS_POSTCARD: bool> DeserializeSeed<'de> for Seed<'_, S, IS_POSTCARD> {
    type Value = S::Value;

    #[inline]
    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<S::Value, D::Error> {
        if let Some((collection, layout)) = self.element {
            collection.add::<D::Error>(layout, self.level.budget)?;
        }
        self.inner.deserialize(Guard::<_, S::Value, IS_POSTCARD>::new(deserializer, self.level))
    }
}

/// The elements of a sequence, or the entries of a map.
struct Items<'a, A, const IS_POSTCARD: bool> {
    inner: A,
    level: &'a Level<'a>,
    collection: Collection,
}

impl<'de, A: SeqAccess<'de>, const IS_POSTCARD: bool> SeqAccess<'de> for Items<'_, A, IS_POSTCARD> {
    type Error = A::Error;

    #[inline]
    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, inner: S) -> Result<Option<S::Value>, A::Error> {
        let element = Some((&mut self.collection, Layout::new::<S::Value>()));
        self.inner.next_element_seed(Seed::<_, IS_POSTCARD> { inner, level: self.level, element })
    }

    #[inline]
    fn size_hint(&self) -> Option<usize> {
        self.collection.hint
    }
}

impl<'de, A: MapAccess<'de>, const IS_POSTCARD: bool> MapAccess<'de> for Items<'_, A, IS_POSTCARD> {
    type Error = A::Error;

    #[inline]
    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, inner: S) -> Result<Option<S::Value>, A::Error> {
        self.collection.key(Type::of::<S::Value>(), Layout::new::<S::Value>());
        self.inner.next_key_seed(Seed::<_, IS_POSTCARD> { inner, level: self.level, element: None })
    }

    #[inline]
    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, inner: S) -> Result<S::Value, A::Error> {
        let entry = self.collection.entry(Type::of::<S::Value>(), Layout::new::<S::Value>());
        let element = Some((&mut self.collection, entry));
        self.inner.next_value_seed(Seed::<_, IS_POSTCARD> { inner, level: self.level, element })
    }

    #[inline]
    fn size_hint(&self) -> Option<usize> {
        self.collection.hint
    }
}

/// An enum, or its variant.
struct Variant<'a, A, const IS_POSTCARD: bool> {
    inner: A,
    level: &'a Level<'a>,
}

impl<'a, 'de, A: EnumAccess<'de>, const IS_POSTCARD: bool> EnumAccess<'de> for Variant<'a, A, IS_POSTCARD> {
    type Error = A::Error;
    type Variant = Variant<'a, A::Variant, IS_POSTCARD>;

    #[inline]
    fn variant_seed<S: DeserializeSeed<'de>>(self, inner: S) -> Result<(S::Value, Self::Variant), A::Error> {
        let level = self.level;
        let (tag, inner) = self.inner.variant_seed(Seed::<_, false> { inner, level, element: None })?;
        Ok((tag, Variant { inner, level }))
    }

    /// Postcard gives only a number here, which needs no guard. Its reader must see the type, to learn the names.
    #[inline]
    fn variant<V: Deserialize<'de>>(self) -> Result<(V, Self::Variant), A::Error> {
        if const { !IS_POSTCARD } {
            self.variant_seed(PhantomData)
        } else {
            let (tag, inner) = self.inner.variant()?;
            Ok((tag, Variant { inner, level: self.level }))
        }
    }
}

impl<'de, A: VariantAccess<'de>, const IS_POSTCARD: bool> VariantAccess<'de> for Variant<'_, A, IS_POSTCARD> {
    type Error = A::Error;

    #[inline]
    fn unit_variant(self) -> Result<(), A::Error> {
        self.inner.unit_variant()
    }

    #[inline]
    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, inner: S) -> Result<S::Value, A::Error> {
        self.inner.newtype_variant_seed(Seed::<_, IS_POSTCARD> { inner, level: self.level, element: None })
    }

    #[inline]
    fn tuple_variant<V: Visitor<'de>>(self, len: usize, inner: V) -> Result<V::Value, A::Error> {
        let building = Building { level: self.level, asked: Asked::Fields, size: 0 };
        self.inner.tuple_variant(len, GuardedVisitor::<_, IS_POSTCARD> { inner, building })
    }

    #[inline]
    fn struct_variant<V: Visitor<'de>>(self, names: Names, inner: V) -> Result<V::Value, A::Error> {
        let building = Building { level: self.level, asked: Asked::Fields, size: 0 };
        self.inner.struct_variant(names, GuardedVisitor::<_, IS_POSTCARD> { inner, building })
    }
}
