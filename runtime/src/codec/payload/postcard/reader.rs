//! Reads postcard, with errors that keep their reasons.

use std::fmt::Display;

use serde::de::{self, Deserialize, DeserializeSeed, Deserializer, Expected, IntoDeserializer, Visitor};

use super::asked::{self, Asked, Enum, Observer, VariantOf};
use super::marks::{Kind, TypeOf};
use super::primitives::{Malformed, Primitive};
use crate::codec::payload::fault::Fault;

pub struct Reader<'de> {
    rest: &'de [u8],
    length: usize,
    /// Most values are read without one.
    observer: Option<&'de mut dyn Observer>,
}

/// For bytes that do not fit the type.
#[cold]
pub fn mismatch(what: impl Display) -> Fault {
    Fault::new(format_args!(
        "{what}. The peer has another type, or this one is not read as it is written, as with `skip_serializing`, \
         `skip_serializing_if`, `skip_deserializing`, a skipped variant, or `serialize_with` or `into` alone"
    ))
}

#[cold]
fn malformed(error: Malformed, kind: Kind) -> Fault {
    let wanted = if matches!(kind, Kind::List | Kind::Map) { "a length".to_owned() } else { kind.to_string() };
    match error {
        Malformed::TooShort => mismatch(format_args!("its bytes end before {wanted} does")),
        Malformed::Invalid => mismatch(format_args!("it has bytes that are not {wanted}")),
    }
}

#[cold]
fn not_described(wanted: &dyn Expected) -> Fault {
    Fault::new(format_args!(
        "it asks the format what comes next (expecting {wanted}), and postcard does not describe itself, so it cannot \
         carry tagged or untagged enums, `flatten` or `serde_json::Value`{}",
        super::CURE
    ))
}

impl<'de> Reader<'de> {
    #[inline]
    pub fn new(bytes: &'de [u8], observer: Option<&'de mut dyn Observer>) -> Self {
        Self { rest: bytes, length: bytes.len(), observer }
    }

    #[inline]
    pub fn finish(&mut self) -> Result<(), Fault> {
        self.note(Asked::Nothing);
        match self.rest.len() {
            0 => Ok(()),
            left => Err(mismatch(format_args!("{left} bytes are left over"))),
        }
    }

    #[inline(always)]
    fn note(&mut self, asked: Asked) {
        if self.observer.is_some() {
            self.tell((self.length - self.rest.len(), asked));
        }
    }

    #[cold]
    fn tell(&mut self, (offset, asked): (usize, Asked)) {
        if let Some(observer) = &mut self.observer {
            observer.observe(offset, asked);
        }
    }

    #[inline(always)]
    fn take<T: Primitive<'de>>(&mut self, kind: Kind, asked: Asked) -> Result<T, Fault> {
        self.note(asked);
        T::read(&mut self.rest).map_err(|error| malformed(error, kind))
    }

    #[inline]
    fn elements(&mut self, kind: Kind, visitor: TypeOf) -> Result<Elements<'_, 'de>, Fault> {
        Ok(Elements { left: self.take(kind, Asked::Container(kind, visitor))?, reader: self })
    }

    #[inline]
    fn fields(&mut self, owner: Name, names: Names, most: usize, visitor: TypeOf) -> Fields<'_, 'de> {
        self.note(Asked::Fields { owner, names, visitor });
        Fields { reader: self, names, most, index: 0 }
    }
}

macro_rules! values {
    ($($method:ident $visit:ident $kind:ident)*) => {$(
        #[inline]
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
            visitor.$visit(self.take(Kind::$kind, Asked::Value(Kind::$kind))?)
        }
    )*};
}

type Name = &'static str;
type Names = &'static [Name];

impl<'de> Deserializer<'de> for &mut Reader<'de> {
    type Error = Fault;

    values! {
        deserialize_bool visit_bool Bool deserialize_char visit_char Char
        deserialize_f32 visit_f32 F32 deserialize_f64 visit_f64 F64
        deserialize_i8 visit_i8 I8 deserialize_i16 visit_i16 I16 deserialize_i32 visit_i32 I32
        deserialize_u8 visit_u8 U8 deserialize_u16 visit_u16 U16 deserialize_u32 visit_u32 U32
        deserialize_i64 visit_i64 I64 deserialize_i128 visit_i128 I128
        deserialize_u64 visit_u64 U64 deserialize_u128 visit_u128 U128
        deserialize_str visit_borrowed_str Text deserialize_string visit_borrowed_str Text
        deserialize_bytes visit_borrowed_bytes Bytes deserialize_byte_buf visit_borrowed_bytes Bytes
    }

    serde::forward_to_deserialize_any!(identifier ignored_any);

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        Err(not_described(&visitor))
    }

    #[inline]
    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        let is_some = self.take(Kind::Option, Asked::Container(Kind::Option, typeid::of::<V>))?;
        if is_some { visitor.visit_some(self) } else { visitor.visit_none() }
    }

    #[inline]
    fn deserialize_unit<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        self.note(Asked::Unit);
        visitor.visit_unit()
    }

    #[inline]
    fn deserialize_unit_struct<V: Visitor<'de>>(self, _: Name, visitor: V) -> Result<V::Value, Fault> {
        self.deserialize_unit(visitor)
    }

    #[inline]
    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: Name, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_newtype_struct(self)
    }

    #[inline]
    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_seq(self.elements(Kind::List, typeid::of::<V>)?)
    }

    #[inline]
    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_map(self.elements(Kind::Map, typeid::of::<V>)?)
    }

    #[inline]
    fn deserialize_tuple<V: Visitor<'de>>(self, len: usize, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_seq(self.fields("", &[], len, typeid::of::<V>))
    }

    #[inline]
    fn deserialize_tuple_struct<V: Visitor<'de>>(self, _: Name, len: usize, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_seq(self.fields("", &[], len, typeid::of::<V>))
    }

    #[inline]
    fn deserialize_struct<V: Visitor<'de>>(self, name: Name, names: Names, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_seq(self.fields(name, names, names.len(), typeid::of::<V>))
    }

    #[inline]
    fn deserialize_enum<V: Visitor<'de>>(self, name: Name, names: Names, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_enum(Variant { reader: self, name, names, visitor: typeid::of::<V> })
    }

    fn is_human_readable(&self) -> bool {
        false
    }
}

struct Elements<'a, 'de> {
    reader: &'a mut Reader<'de>,
    left: usize,
}

impl<'de> de::SeqAccess<'de> for Elements<'_, 'de> {
    type Error = Fault;

    #[inline]
    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, Fault> {
        let Some(left) = self.left.checked_sub(1) else { return Ok(None) };
        self.left = left;
        seed.deserialize(&mut *self.reader).map(Some)
    }

    #[inline]
    fn size_hint(&self) -> Option<usize> {
        Some(self.left).filter(|&left| left <= self.reader.rest.len())
    }
}

impl<'de> de::MapAccess<'de> for Elements<'_, 'de> {
    type Error = Fault;

    #[inline]
    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, Fault> {
        de::SeqAccess::next_element_seed(self, seed)
    }

    #[inline]
    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, Fault> {
        seed.deserialize(&mut *self.reader)
    }

    #[inline]
    fn size_hint(&self) -> Option<usize> {
        de::SeqAccess::size_hint(self)
    }
}

struct Fields<'a, 'de> {
    reader: &'a mut Reader<'de>,
    names: Names,
    most: usize,
    index: usize,
}

impl<'de> de::SeqAccess<'de> for Fields<'_, 'de> {
    type Error = Fault;

    #[inline]
    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>, Fault> {
        if self.index == self.most {
            return Ok(None);
        }
        self.reader.note(Asked::Field(self.names, self.index));
        self.index += 1;
        seed.deserialize(&mut *self.reader).map(Some)
    }

    #[inline]
    fn size_hint(&self) -> Option<usize> {
        Some(self.most - self.index)
    }
}

impl Drop for Fields<'_, '_> {
    #[inline]
    fn drop(&mut self) {
        self.reader.note(Asked::End(self.index));
    }
}

struct Variant<'a, 'de> {
    reader: &'a mut Reader<'de>,
    name: Name,
    names: Names,
    visitor: TypeOf,
}

impl Variant<'_, '_> {
    #[inline]
    fn index(&mut self, variant_of: Option<VariantOf>) -> Result<u32, Fault> {
        let Self { name, names, visitor, .. } = *self;
        self.reader.take(Kind::Variant, Asked::Variant(Enum { name, names, visitor, variant_of }))
    }

    #[cold]
    fn unknown(name: Name, index: u32) -> Fault {
        mismatch(format_args!("`{name}` reads no variant numbered {index}"))
    }
}

impl<'a, 'de> de::EnumAccess<'de> for Variant<'a, 'de> {
    type Error = Fault;
    type Variant = &'a mut Reader<'de>;

    #[inline]
    fn variant_seed<S: DeserializeSeed<'de>>(mut self, seed: S) -> Result<(S::Value, Self::Variant), Fault> {
        let index = self.index(None)?;
        match seed.deserialize(index.into_deserializer()) {
            Ok(variant) => Ok((variant, self.reader)),
            Err(Fault { .. }) => Err(Self::unknown(self.name, index)),
        }
    }

    #[inline]
    fn variant<V: Deserialize<'de>>(mut self) -> Result<(V, Self::Variant), Fault> {
        let index = self.index(Some(asked::variant_of::<V>))?;
        match V::deserialize(asked::Identifier::Index(index)) {
            Ok(variant) => Ok((variant, self.reader)),
            Err(_) => Err(Self::unknown(self.name, index)),
        }
    }
}

impl<'de> de::VariantAccess<'de> for &mut Reader<'de> {
    type Error = Fault;

    #[inline]
    fn unit_variant(self) -> Result<(), Fault> {
        self.note(Asked::Unit);
        Ok(())
    }

    #[inline]
    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, Fault> {
        seed.deserialize(self)
    }

    #[inline]
    fn tuple_variant<V: Visitor<'de>>(self, len: usize, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_seq(self.fields("", &[], len, typeid::of::<V>))
    }

    #[inline]
    fn struct_variant<V: Visitor<'de>>(self, names: Names, visitor: V) -> Result<V::Value, Fault> {
        visitor.visit_seq(self.fields("", names, names.len(), typeid::of::<V>))
    }
}
