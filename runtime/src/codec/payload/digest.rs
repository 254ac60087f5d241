//! A hash of all that serde shows of a value, so that two can be compared without `PartialEq`.
//!
//! The order of a list or a map does not count, as two equal hash sets give their elements in different orders.

use std::cell::{Cell, RefCell};
use std::fmt;

use serde::ser::{self, Serialize, Serializer};

use super::fault::Fault;

/// A field or a variant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Member {
    pub owner: &'static str,
    pub name: &'static str,
}

impl fmt::Display for Member {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "`{}::{}`", self.owner, self.name)
    }
}

/// What is known of a value.
pub struct Digest {
    pub hash: u64,
    /// Whether it holds a NaN or an infinity.
    pub is_not_finite: bool,
    /// The hash at each place, with a place after those within it, if they were asked for.
    pub places: Vec<(Member, u64)>,
}

/// Which of its two forms a type such as an address is asked for. The readable one may show more.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum View {
    Compact,
    Readable,
}

#[derive(Clone, Copy)]
pub struct Settings {
    pub view: View,
    pub has_places: bool,
    /// Whether the order of a string's bytes counts.
    pub is_text_ordered: bool,
}

/// The name of the one field that serde_json's `RawValue` is written as.
const RAW_VALUE: &str = "$serde_json::private::RawValue";

/// The serialiser that gives the hash.
pub struct Hashing {
    settings: Settings,
    is_not_finite: Cell<bool>,
    is_in_raw_value: Cell<bool>,
    places: RefCell<Vec<(Member, u64)>>,
}

impl Hashing {
    #[inline]
    pub fn new(settings: Settings) -> Self {
        Self { settings, is_not_finite: false.into(), is_in_raw_value: false.into(), places: RefCell::default() }
    }

    #[inline]
    pub fn finish(self, hash: u64) -> Digest {
        Digest { hash, is_not_finite: self.is_not_finite.get(), places: self.places.into_inner() }
    }

    #[inline(always)]
    fn at(&self, place: Member, content: u64) -> u64 {
        let hash = join(text(place.name.as_bytes()), content);
        if self.settings.has_places {
            self.keep(place, hash);
        }
        hash
    }

    #[cold]
    fn keep(&self, place: Member, hash: u64) {
        self.places.borrow_mut().push((place, hash));
    }

    #[inline]
    fn content(&self, bytes: &[u8]) -> u64 {
        if self.settings.is_text_ordered && !self.is_in_raw_value.get() { text(bytes) } else { self.loosely(bytes) }
    }

    #[cold]
    fn loosely(&self, bytes: &[u8]) -> u64 {
        // The JSON format itself turns a raw value's line breaks into spaces.
        let is_raw = self.is_in_raw_value.take();
        let bytes = bytes.iter().map(|&byte| if is_raw && matches!(byte, b'\n' | b'\r') { b' ' } else { byte });
        match self.settings.is_text_ordered {
            true => text(&Vec::from_iter(bytes)),
            false => bytes.fold(0, |sum, byte| sum.wrapping_add(join(0, byte.into()))),
        }
    }

    #[inline]
    fn open(&self, owner: &'static str, variant: Option<&'static str>) -> Result<Parts<'_>, Fault> {
        Ok(Parts { hashing: self, owner, variant, hash: 0, key: 0 })
    }

    #[inline]
    fn float(&self, kind: u64, value: f64) -> Result<u64, Fault> {
        self.is_not_finite.set(self.is_not_finite.get() || !value.is_finite());
        Ok(join(kind, if value.is_nan() { u64::MAX } else { value.to_bits() }))
    }
}

/// The finaliser of SplitMix64, over both numbers.
#[inline]
fn join(first: u64, second: u64) -> u64 {
    let sum = (first.rotate_left(23) ^ 0x5555).wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(second);
    let sum = (sum ^ (sum >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let sum = (sum ^ (sum >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    sum ^ (sum >> 31)
}

#[inline]
fn text(bytes: &[u8]) -> u64 {
    let (words, rest) = bytes.as_chunks();
    let hash = words.iter().fold(bytes.len() as u64, |hash, &word| join(hash, u64::from_le_bytes(word)));
    join(hash, rest.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)))
}

macro_rules! integers {
    ($($kind:literal $method:ident($type:ty))*) => {$(
        #[inline]
        fn $method(self, value: $type) -> Result<u64, Fault> {
            let bits = value as u128;
            Ok(join(join($kind, (bits >> 64) as u64), bits as u64))
        }
    )*};
}

type Name = &'static str;

impl<'a> Serializer for &'a Hashing {
    type Ok = u64;
    type Error = Fault;
    type SerializeSeq = Parts<'a>;
    type SerializeTuple = Parts<'a>;
    type SerializeTupleStruct = Parts<'a>;
    type SerializeTupleVariant = Parts<'a>;
    type SerializeMap = Parts<'a>;
    type SerializeStruct = Parts<'a>;
    type SerializeStructVariant = Parts<'a>;

    integers! {
        1 serialize_i8(i8) 2 serialize_i16(i16) 3 serialize_i32(i32) 4 serialize_i64(i64) 5 serialize_i128(i128)
        6 serialize_u8(u8) 7 serialize_u16(u16) 8 serialize_u32(u32) 9 serialize_u64(u64)
        10 serialize_bool(bool) 11 serialize_char(char)
    }

    #[inline]
    fn serialize_u128(self, value: u128) -> Result<u64, Fault> {
        Ok(join(12, text(&value.to_le_bytes())))
    }

    #[inline]
    fn serialize_f32(self, value: f32) -> Result<u64, Fault> {
        self.float(13, value.into())
    }

    #[inline]
    fn serialize_f64(self, value: f64) -> Result<u64, Fault> {
        self.float(14, value)
    }

    #[inline]
    fn serialize_str(self, value: &str) -> Result<u64, Fault> {
        Ok(join(15, self.content(value.as_bytes())))
    }

    #[inline]
    fn serialize_bytes(self, value: &[u8]) -> Result<u64, Fault> {
        Ok(join(16, self.content(value)))
    }

    #[inline]
    fn serialize_none(self) -> Result<u64, Fault> {
        Ok(join(17, 0))
    }

    #[inline]
    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<u64, Fault> {
        Ok(join(18, value.serialize(self)?))
    }

    #[inline]
    fn serialize_unit(self) -> Result<u64, Fault> {
        Ok(join(19, 0))
    }

    #[inline]
    fn serialize_unit_struct(self, name: Name) -> Result<u64, Fault> {
        Ok(join(20, text(name.as_bytes())))
    }

    #[inline]
    fn serialize_unit_variant(self, owner: Name, _: u32, name: Name) -> Result<u64, Fault> {
        Ok(self.at(Member { owner, name }, 0))
    }

    #[inline]
    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, name: Name, value: &T) -> Result<u64, Fault> {
        Ok(join(text(name.as_bytes()), value.serialize(self)?))
    }

    #[inline]
    fn serialize_newtype_variant<T>(self, owner: Name, _: u32, name: Name, value: &T) -> Result<u64, Fault>
    where
        T: Serialize + ?Sized,
    {
        Ok(self.at(Member { owner, name }, value.serialize(self)?))
    }

    #[inline]
    fn serialize_seq(self, _: Option<usize>) -> Result<Parts<'a>, Fault> {
        self.open("[]", None)
    }

    #[inline]
    fn serialize_tuple(self, _: usize) -> Result<Parts<'a>, Fault> {
        self.open("()", None)
    }

    #[inline]
    fn serialize_tuple_struct(self, owner: Name, _: usize) -> Result<Parts<'a>, Fault> {
        self.open(owner, None)
    }

    #[inline]
    fn serialize_tuple_variant(self, owner: Name, _: u32, name: Name, _: usize) -> Result<Parts<'a>, Fault> {
        self.open(owner, Some(name))
    }

    #[inline]
    fn serialize_map(self, _: Option<usize>) -> Result<Parts<'a>, Fault> {
        self.open("{}", None)
    }

    #[inline]
    fn serialize_struct(self, owner: Name, _: usize) -> Result<Parts<'a>, Fault> {
        self.open(owner, None)
    }

    #[inline]
    fn serialize_struct_variant(self, owner: Name, _: u32, name: Name, _: usize) -> Result<Parts<'a>, Fault> {
        self.open(owner, Some(name))
    }

    #[inline]
    fn is_human_readable(&self) -> bool {
        self.settings.view == View::Readable
    }
}

pub struct Parts<'a> {
    hashing: &'a Hashing,
    owner: Name,
    variant: Option<Name>,
    hash: u64,
    key: u64,
}

impl Parts<'_> {
    #[inline]
    fn in_order(&mut self, hash: Result<u64, Fault>) -> Result<(), Fault> {
        hash.map(|hash| self.hash = join(self.hash, hash))
    }

    #[inline]
    fn in_any_order(&mut self, hash: Result<u64, Fault>) -> Result<(), Fault> {
        hash.map(|hash| self.hash = self.hash.wrapping_add(join(self.key, hash)))
    }

    #[inline(always)]
    fn field(&mut self, name: Name, hash: Result<u64, Fault>) -> Result<(), Fault> {
        let place = Member { owner: self.variant.unwrap_or(self.owner), name };
        self.in_order(hash.map(|hash| self.hashing.at(place, hash)))
    }

    #[inline]
    fn close(self) -> Result<u64, Fault> {
        let hash = join(text(self.owner.as_bytes()), self.hash);
        Ok(self.variant.map_or(hash, |name| self.hashing.at(Member { owner: self.owner, name }, hash)))
    }
}

macro_rules! parts {
    ($($trait:ident::$method:ident $order:ident)*; $($named:ident)*) => {$(
        impl ser::$trait for Parts<'_> {
            type Ok = u64;
            type Error = Fault;

            #[inline]
            fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Fault> {
                self.$order(value.serialize(self.hashing))
            }

            #[inline]
            fn end(self) -> Result<u64, Fault> {
                self.close()
            }
        }
    )* $(
        impl ser::$named for Parts<'_> {
            type Ok = u64;
            type Error = Fault;

            #[inline]
            fn serialize_field<T: Serialize + ?Sized>(&mut self, name: Name, value: &T) -> Result<(), Fault> {
                self.hashing.is_in_raw_value.set(name == RAW_VALUE);
                self.field(name, value.serialize(self.hashing))
            }

            #[inline]
            fn end(self) -> Result<u64, Fault> {
                self.close()
            }
        }
    )*};
}

parts! {
    SerializeSeq::serialize_element in_any_order
    SerializeTuple::serialize_element in_order
    SerializeTupleStruct::serialize_field in_order
    SerializeTupleVariant::serialize_field in_order;
    SerializeStruct SerializeStructVariant
}

impl ser::SerializeMap for Parts<'_> {
    type Ok = u64;
    type Error = Fault;

    #[inline]
    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<(), Fault> {
        key.serialize(self.hashing).map(|hash| self.key = hash)
    }

    #[inline]
    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Fault> {
        self.in_any_order(value.serialize(self.hashing))
    }

    #[inline]
    fn end(self) -> Result<u64, Fault> {
        self.close()
    }
}
