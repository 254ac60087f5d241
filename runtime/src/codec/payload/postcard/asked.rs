//! What a `Deserialize` asks of the reader, for one who compares that with what was written.

use std::hash::{Hash, Hasher};
use std::mem;

use serde::de::{Deserialize, Deserializer, IntoDeserializer, Visitor};

use super::marks::{Kind, TypeOf, VariantNames};
use crate::codec::payload::fault::NoValue;

pub trait Observer {
    /// Is told of each request before it is served.
    fn observe(&mut self, offset: usize, asked: Asked);
}

type Name = &'static str;

/// Lists of names include aliases, each beside the name that it stands for.
#[derive(Clone, Copy)]
pub enum Asked {
    Value(Kind),
    Unit,
    /// An option, a list or a map, and its visitor.
    Container(Kind, TypeOf),
    Variant(Enum),
    /// The start of a tuple or a struct.
    Fields {
        owner: Name,
        names: &'static [Name],
        visitor: TypeOf,
    },
    Field(&'static [Name], usize),
    /// Their end, after this many.
    End(usize),
    /// The value has been read.
    Nothing,
}

#[derive(Clone, Copy)]
pub struct Enum {
    pub name: Name,
    pub names: &'static [Name],
    pub visitor: TypeOf,
    /// Unless it reads its variant with a seed, which can be used only once.
    pub variant_of: Option<VariantOf>,
}

impl Enum {
    /// Whether the variant with this number has this name, or takes it as `#[serde(other)]` does.
    pub fn is_named(&self, index: u32, name: &str) -> bool {
        match self.probe() {
            Some(variant_of) => variant_of(Identifier::Name(name))
                .is_some_and(|variant| variant_of(Identifier::Index(index)) == Some(variant)),
            None => self.names.get(index as usize) == Some(&name),
        }
    }

    /// A hand-written identifier may take no names, or be no enum.
    fn probe(&self) -> Option<VariantOf> {
        let first = Identifier::Name(self.names.first()?);
        self.variant_of.filter(|variant_of| {
            variant_of(first).is_some_and(|variant| {
                variant_of(Identifier::Index(0)) == Some(variant) && variant_of(Identifier::Index(1)) != Some(variant)
            })
        })
    }

    pub fn names_of(&self, index: u32) -> impl Iterator<Item = Name> {
        let is_named = move |name: &Name| self.is_named(index, name);
        self.names.iter().copied().skip(index as usize).skip_while(move |name| !is_named(name)).take_while(is_named)
    }

    pub fn numbered_names(&self) -> VariantNames {
        let mut index = 0;
        let numbered = self.names.iter().map(|&name| {
            index += u32::from(!self.is_named(index, name));
            (name, index)
        });
        numbered.collect()
    }
}

/// Which variant an identifier stands for. The list of names does not tell an alias from a variant, but this does.
pub type VariantOf = fn(Identifier<'_>) -> Option<Discriminant>;

pub fn variant_of<'de, V: Deserialize<'de>>(identifier: Identifier<'_>) -> Option<Discriminant> {
    let Ok(variant) = V::deserialize(identifier) else { return None };
    let mut discriminant = Discriminant(0);
    mem::discriminant(&variant).hash(&mut discriminant);
    Some(discriminant)
}

/// A `mem::Discriminant` without its type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Discriminant(u64);

impl Hasher for Discriminant {
    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes.iter().fold(self.0, |bits, &byte| bits.rotate_left(8) ^ u64::from(byte));
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

#[derive(Clone, Copy)]
pub enum Identifier<'a> {
    Index(u32),
    Name(&'a str),
}

impl<'de> Deserializer<'de> for Identifier<'_> {
    type Error = NoValue;

    #[inline]
    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, NoValue> {
        match self {
            Self::Index(index) => visitor.visit_u32(index),
            Self::Name(name) => visitor.visit_str(name),
        }
    }

    fn deserialize_enum<V: Visitor<'de>>(self, _: Name, _: &'static [Name], visitor: V) -> Result<V::Value, NoValue> {
        match self {
            Self::Index(index) => visitor.visit_enum(index.into_deserializer()),
            Self::Name(name) => visitor.visit_enum(name.into_deserializer()),
        }
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf option unit unit_struct
        newtype_struct seq tuple tuple_struct map struct identifier ignored_any
    }
}
