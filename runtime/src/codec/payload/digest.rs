//! A hash of all that serde shows of a value, so that two can be compared without `PartialEq`.
//!
//! The order of a list or a map does not count, as two equal hash sets give their elements in different orders.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::hash::{DefaultHasher, Hasher};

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

impl Digest {
    pub fn of<T: Serialize>(value: &T, with_places: bool) -> Result<Self, Fault> {
        let hashing = Hashing { is_not_finite: false.into(), places: with_places.then(RefCell::default) };
        let hash = value.serialize(&hashing)?;
        Ok(Self { hash, is_not_finite: hashing.is_not_finite.get(), places: hashing.places.unwrap_or_default().take() })
    }
}

struct Hashing {
    is_not_finite: Cell<bool>,
    places: Option<RefCell<Vec<(Member, u64)>>>,
}

impl Hashing {
    fn at(&self, place: Member, content: u64) -> u64 {
        let hash = join(text(place.name.as_bytes()), content);
        if let Some(places) = &self.places {
            places.borrow_mut().push((place, hash));
        }
        hash
    }

    fn open(&self, owner: &'static str, variant: Option<&'static str>) -> Result<Parts<'_>, Fault> {
        Ok(Parts { hashing: self, owner, variant, hash: 0, key: 0 })
    }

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

fn text(bytes: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(bytes);
    hasher.finish()
}

macro_rules! integers {
    ($($kind:literal $method:ident($type:ty))*) => {$(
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

    fn serialize_u128(self, value: u128) -> Result<u64, Fault> {
        Ok(join(12, text(&value.to_le_bytes())))
    }

    fn serialize_f32(self, value: f32) -> Result<u64, Fault> {
        self.float(13, value.into())
    }

    fn serialize_f64(self, value: f64) -> Result<u64, Fault> {
        self.float(14, value)
    }

    fn serialize_str(self, value: &str) -> Result<u64, Fault> {
        Ok(join(15, text(value.as_bytes())))
    }

    fn serialize_bytes(self, value: &[u8]) -> Result<u64, Fault> {
        Ok(join(16, text(value)))
    }

    fn serialize_none(self) -> Result<u64, Fault> {
        Ok(join(17, 0))
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<u64, Fault> {
        Ok(join(18, value.serialize(self)?))
    }

    fn serialize_unit(self) -> Result<u64, Fault> {
        Ok(join(19, 0))
    }

    fn serialize_unit_struct(self, name: Name) -> Result<u64, Fault> {
        Ok(join(20, text(name.as_bytes())))
    }

    fn serialize_unit_variant(self, owner: Name, _: u32, name: Name) -> Result<u64, Fault> {
        Ok(self.at(Member { owner, name }, 0))
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, name: Name, value: &T) -> Result<u64, Fault> {
        Ok(join(text(name.as_bytes()), value.serialize(self)?))
    }

    fn serialize_newtype_variant<T>(self, owner: Name, _: u32, name: Name, value: &T) -> Result<u64, Fault>
    where
        T: Serialize + ?Sized,
    {
        Ok(self.at(Member { owner, name }, value.serialize(self)?))
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Parts<'a>, Fault> {
        self.open("[]", None)
    }

    fn serialize_tuple(self, _: usize) -> Result<Parts<'a>, Fault> {
        self.open("()", None)
    }

    fn serialize_tuple_struct(self, owner: Name, _: usize) -> Result<Parts<'a>, Fault> {
        self.open(owner, None)
    }

    fn serialize_tuple_variant(self, owner: Name, _: u32, name: Name, _: usize) -> Result<Parts<'a>, Fault> {
        self.open(owner, Some(name))
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Parts<'a>, Fault> {
        self.open("{}", None)
    }

    fn serialize_struct(self, owner: Name, _: usize) -> Result<Parts<'a>, Fault> {
        self.open(owner, None)
    }

    fn serialize_struct_variant(self, owner: Name, _: u32, name: Name, _: usize) -> Result<Parts<'a>, Fault> {
        self.open(owner, Some(name))
    }

    fn is_human_readable(&self) -> bool {
        false
    }
}

struct Parts<'a> {
    hashing: &'a Hashing,
    owner: Name,
    variant: Option<Name>,
    hash: u64,
    key: u64,
}

impl Parts<'_> {
    fn in_order(&mut self, hash: u64) {
        self.hash = join(self.hash, hash);
    }

    fn in_any_order(&mut self, hash: u64) {
        self.hash = self.hash.wrapping_add(join(self.key, hash));
    }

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

            fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Fault> {
                value.serialize(self.hashing).map(|hash| self.$order(hash))
            }

            fn end(self) -> Result<u64, Fault> {
                self.close()
            }
        }
    )* $(
        impl ser::$named for Parts<'_> {
            type Ok = u64;
            type Error = Fault;

            fn serialize_field<T: Serialize + ?Sized>(&mut self, name: Name, value: &T) -> Result<(), Fault> {
                let place = Member { owner: self.variant.unwrap_or(self.owner), name };
                value.serialize(self.hashing).map(|hash| self.in_order(self.hashing.at(place, hash)))
            }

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

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<(), Fault> {
        key.serialize(self.hashing).map(|hash| self.key = hash)
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Fault> {
        value.serialize(self.hashing).map(|hash| self.in_any_order(hash))
    }

    fn end(self) -> Result<u64, Fault> {
        self.close()
    }
}
