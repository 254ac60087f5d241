//! Getting at a byte whose type is known only by its name.

use std::fmt;

use serde::ser::{Impossible, Serialize, Serializer};

/// The value of a `u8`, or of a reference to one. It is 0 for anything else.
#[inline(always)]
pub fn value_of(byte: impl Serialize) -> u8 {
    byte.serialize(OnlyByte).unwrap_or(0)
}

struct OnlyByte;

type Never = Impossible<u8, fmt::Error>;
type Name = &'static str;

macro_rules! refused {
    ($ok:ty: $($method:ident$(<$generic:ident>)?($($argument:ty),*))*) => {$(
        fn $method$(<$generic: Serialize + ?Sized>)?(self, $(_: $argument),*) -> Result<$ok, fmt::Error> {
            Err(fmt::Error)
        }
    )*};
}

impl Serializer for OnlyByte {
    type Ok = u8;
    type Error = fmt::Error;
    type SerializeSeq = Never;
    type SerializeTuple = Never;
    type SerializeTupleStruct = Never;
    type SerializeTupleVariant = Never;
    type SerializeMap = Never;
    type SerializeStruct = Never;
    type SerializeStructVariant = Never;

    #[inline(always)]
    fn serialize_u8(self, byte: u8) -> Result<u8, fmt::Error> {
        Ok(byte)
    }

    refused!(u8:
        serialize_bool(bool) serialize_char(char) serialize_str(&str) serialize_bytes(&[u8]) serialize_f32(f32)
        serialize_f64(f64) serialize_i8(i8) serialize_i16(i16) serialize_i32(i32) serialize_i64(i64) serialize_u16(u16)
        serialize_u32(u32) serialize_u64(u64) serialize_none() serialize_some<T>(&T) serialize_unit()
        serialize_unit_struct(Name) serialize_unit_variant(Name, u32, Name) serialize_newtype_struct<T>(Name, &T)
        serialize_newtype_variant<T>(Name, u32, Name, &T)
    );
    refused!(Never:
        serialize_seq(Option<usize>) serialize_tuple(usize) serialize_tuple_struct(Name, usize)
        serialize_tuple_variant(Name, u32, Name, usize) serialize_map(Option<usize>) serialize_struct(Name, usize)
        serialize_struct_variant(Name, u32, Name, usize)
    );
}
