//! Reading a `Vec<u8>` in one piece, though serde asks for it a byte at a time.

use std::any::type_name;

use serde::de::{Deserialize, Deserializer, Visitor};

use crate::codec::payload::fault::NoValue;

/// An empty place for what `V` builds, as a place for bytes, if `V` is the visitor of serde's own `Vec<u8>`. Another
/// visitor that builds one may read its elements in some other way.
#[inline]
pub(super) fn place<'a, 'de, V: Visitor<'de>>(value: &'a mut Option<V::Value>) -> Option<&'a mut Option<Vec<u8>>> {
    let place = castaway::cast!(value, &mut Option<Vec<u8>>).ok()?;
    let mut name_in_serde = "";
    _ = Vec::<u8>::deserialize(NameOfVisitor(&mut name_in_serde));
    (name_in_serde == type_name::<V>()).then_some(place)
}

struct NameOfVisitor<'a>(&'a mut &'static str);

impl<'de> Deserializer<'de> for NameOfVisitor<'_> {
    type Error = NoValue;

    #[inline]
    fn deserialize_any<V: Visitor<'de>>(self, _: V) -> Result<V::Value, NoValue> {
        *self.0 = type_name::<V>();
        Err(NoValue)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf option unit unit_struct
        newtype_struct seq tuple tuple_struct map struct enum identifier ignored_any
    }
}
