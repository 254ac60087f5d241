//! Writes postcard, and notes each step that is not yet proven.

use std::any::type_name;

use castaway::cast;
use serde::ser::{self, Serialize, Serializer};

use super::marks::{Key, Kind, Mark, Path, Slots, Unproven, Wrote};
use super::primitives::Primitive;
use crate::codec::payload::digest::Member;
use crate::codec::payload::fault::Fault;

/// Is given a value, its bytes, and those of its steps that are not among the proven ones.
pub type OnUnproven<'a, T> = &'a dyn Fn(&T, &[u8], &Unproven, &Slots) -> Result<(), Fault>;

/// Appends the value's bytes, and calls `then` if any of its steps is not in `proven`.
///
/// An inlined copy might have other addresses for its names, and so other paths.
#[inline(never)]
pub fn write<T: Serialize>(value: &T, out: &mut Vec<u8>, proven: &Slots, then: OnUnproven<'_, T>) -> Result<(), Fault> {
    let mut sink = Sink { start: out.len(), out, proven, unproven: None };
    sink.part(Path::default(), 0, value)?;
    let Some(unproven) = sink.unproven else { return Ok(()) };
    then(value, &sink.out[sink.start..], &unproven, sink.proven)
}

struct Sink<'a> {
    out: &'a mut Vec<u8>,
    start: usize,
    proven: &'a Slots,
    unproven: Option<Box<Unproven>>,
}

impl Sink<'_> {
    #[inline(always)]
    fn note(&mut self, path: Path, wrote: Wrote) {
        let key = path.key(wrote);
        if !self.proven.has_in_first_slot(key) {
            self.note_slowly(key, wrote);
        }
    }

    #[cold]
    fn note_slowly(&mut self, key: Key, wrote: Wrote) {
        if !self.proven.has(key) {
            self.unproven.get_or_insert_default().add(Mark { key, offset: self.out.len() - self.start, wrote });
        }
    }

    #[inline(always)]
    fn put<'v>(&mut self, path: Path, wrote: Wrote, value: impl Primitive<'v>) -> Result<(), Fault> {
        self.note(path, wrote);
        value.write(self.out);
        Ok(())
    }

    #[inline]
    fn part<T: Serialize + ?Sized>(&mut self, path: Path, number: usize, value: &T) -> Result<(), Fault> {
        let name = type_name::<T>();
        let writer = Writer { sink: self, path: path.down(name, number), is_array: name.starts_with('[') };
        // `collect_seq` finds any slice of bytes, but is quick only with optimisation.
        match cast!(value, &Vec<u8>) {
            Ok(bytes) => writer.serialize_bytes(bytes),
            Err(_) => value.serialize(writer),
        }
    }
}

struct Writer<'a, 'b> {
    sink: &'a mut Sink<'b>,
    path: Path,
    /// Serde writes an array as a tuple, but its elements can share a path.
    is_array: bool,
}

type Name = &'static str;

impl<'a, 'b> Writer<'a, 'b> {
    #[inline]
    fn variant(mut self, owner: Name, index: u32, name: Name) -> Result<Self, Fault> {
        self.path = self.path.down(name, index as usize);
        self.sink.put(self.path, Wrote::Variant(Member { owner, name }), index).map(|()| self)
    }

    #[inline]
    fn open(self, owner: Name, count: usize) -> Result<Parts<'a, 'b>, Fault> {
        Ok(Parts { writer: self, owner, count, index: 0 })
    }

    #[inline]
    fn collection(self, kind: Kind, len: Option<usize>, otherwise: &str) -> Result<Parts<'a, 'b>, Fault> {
        let len =
            len.ok_or_else(|| Fault::new(format_args!("{otherwise}, which postcard cannot carry{}", super::CURE)))?;
        self.sink.put(self.path, Wrote::Value(kind), len)?;
        self.open("", len)
    }
}

macro_rules! values {
    ($($method:ident($type:ty) $kind:ident)*) => {$(
        #[inline]
        fn $method(self, value: $type) -> Result<(), Fault> {
            self.sink.put(self.path, Wrote::Value(Kind::$kind), value)
        }
    )*};
}

impl<'a, 'b> Serializer for Writer<'a, 'b> {
    type Ok = ();
    type Error = Fault;
    type SerializeSeq = Parts<'a, 'b>;
    type SerializeTuple = Parts<'a, 'b>;
    type SerializeTupleStruct = Parts<'a, 'b>;
    type SerializeTupleVariant = Parts<'a, 'b>;
    type SerializeMap = Parts<'a, 'b>;
    type SerializeStruct = Parts<'a, 'b>;
    type SerializeStructVariant = Parts<'a, 'b>;

    values! {
        serialize_bool(bool) Bool serialize_char(char) Char serialize_str(&str) Text
        serialize_f32(f32) F32 serialize_f64(f64) F64
        serialize_i8(i8) I8 serialize_i16(i16) I16 serialize_i32(i32) I32 serialize_i64(i64) I64
        serialize_u8(u8) U8 serialize_u16(u16) U16 serialize_u32(u32) U32 serialize_u64(u64) U64
        serialize_i128(i128) I128 serialize_u128(u128) U128
    }

    #[inline]
    fn serialize_bytes(self, bytes: &[u8]) -> Result<(), Fault> {
        self.sink.put(self.path, Wrote::Value(Kind::Bytes), bytes)
    }

    #[inline]
    fn serialize_none(self) -> Result<(), Fault> {
        self.sink.put(self.path, Wrote::Value(Kind::Option), false)
    }

    #[inline]
    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<(), Fault> {
        self.sink.put(self.path, Wrote::Value(Kind::Option), true)?;
        self.sink.part(self.path, 0, value)
    }

    #[inline]
    fn serialize_unit(self) -> Result<(), Fault> {
        self.sink.note(self.path, Wrote::End(0));
        Ok(())
    }

    #[inline]
    fn serialize_unit_struct(self, _: Name) -> Result<(), Fault> {
        self.serialize_unit()
    }

    #[inline]
    fn serialize_unit_variant(self, owner: Name, index: u32, name: Name) -> Result<(), Fault> {
        self.variant(owner, index, name)?.serialize_unit()
    }

    #[inline]
    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: Name, value: &T) -> Result<(), Fault> {
        self.sink.part(self.path, 0, value)
    }

    #[inline]
    fn serialize_newtype_variant<T>(self, owner: Name, index: u32, name: Name, value: &T) -> Result<(), Fault>
    where
        T: Serialize + ?Sized,
    {
        self.variant(owner, index, name)?.serialize_newtype_struct(name, value)
    }

    #[inline]
    fn serialize_seq(self, len: Option<usize>) -> Result<Parts<'a, 'b>, Fault> {
        self.collection(Kind::List, len, "it has a list whose length is not known beforehand")
    }

    #[inline]
    fn collect_seq<I: IntoIterator<Item: Serialize>>(self, items: I) -> Result<(), Fault> {
        let mut items = items.into_iter();
        let len = Some(items.size_hint()).and_then(|(least, most)| most.filter(|&most| most == least));
        if let Some(len) = len.filter(|_| type_name::<I::IntoIter>() == type_name::<std::slice::Iter<'_, u8>>()) {
            self.sink.put(self.path, Wrote::Value(Kind::Bytes), len)?;
            // The type cannot be cast, as it borrows. This loop is optimised into a copy.
            self.sink.out.extend(items.map(super::byte::value_of));
            return Ok(());
        }
        let mut list = self.serialize_seq(len)?;
        items.try_for_each(|item| ser::SerializeSeq::serialize_element(&mut list, &item))?;
        ser::SerializeSeq::end(list)
    }

    #[inline]
    fn serialize_tuple(self, count: usize) -> Result<Parts<'a, 'b>, Fault> {
        self.open("", count)
    }

    #[inline]
    fn serialize_tuple_struct(self, owner: Name, count: usize) -> Result<Parts<'a, 'b>, Fault> {
        self.open(owner, count)
    }

    #[inline]
    fn serialize_tuple_variant(self, owner: Name, index: u32, name: Name, n: usize) -> Result<Parts<'a, 'b>, Fault> {
        self.variant(owner, index, name)?.open(name, n)
    }

    #[inline]
    fn serialize_map(self, len: Option<usize>) -> Result<Parts<'a, 'b>, Fault> {
        self.collection(Kind::Map, len, "it has `#[serde(flatten)]`, or a map whose length is not known beforehand")
    }

    #[inline]
    fn serialize_struct(self, owner: Name, count: usize) -> Result<Parts<'a, 'b>, Fault> {
        self.open(owner, count)
    }

    #[inline]
    fn serialize_struct_variant(self, owner: Name, index: u32, name: Name, n: usize) -> Result<Parts<'a, 'b>, Fault> {
        self.variant(owner, index, name)?.open(name, n)
    }

    fn is_human_readable(&self) -> bool {
        false
    }
}

/// The elements or fields of a value.
struct Parts<'a, 'b> {
    writer: Writer<'a, 'b>,
    owner: Name,
    /// How many there are said to be.
    count: usize,
    index: usize,
}

impl Parts<'_, '_> {
    #[inline]
    fn element<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Fault> {
        self.index += 1;
        self.writer.sink.part(self.writer.path, 0, value)
    }

    #[inline]
    fn member<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Fault> {
        self.index += 1;
        self.writer.sink.part(self.writer.path, if self.writer.is_array { 0 } else { self.index }, value)
    }

    /// One field that is never written and one that is never read would pass for each other, but for what is lost.
    #[inline]
    fn unnamed<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Fault> {
        let start = self.writer.sink.out.len();
        self.member(value)?;
        if self.writer.sink.out[start..].iter().any(|&byte| byte != 0) {
            self.writer.sink.note(self.writer.path.down("", self.index), Wrote::Filled);
        }
        Ok(())
    }

    #[inline]
    fn end_of_collection(self) -> Result<(), Fault> {
        let Self { count, index, .. } = self;
        if index == count {
            return Ok(());
        }
        Err(Fault::new(format_args!("its `Serialize` gave a length of {count}, and then {index} elements")))
    }

    #[inline]
    fn end_of_fields(self) -> Result<(), Fault> {
        self.writer.sink.note(self.writer.path, Wrote::End(self.index));
        Ok(())
    }
}

macro_rules! parts {
    ($($trait:ident::$method:ident $part:ident $end:ident)*; $($named:ident)*) => {$(
        impl ser::$trait for Parts<'_, '_> {
            type Ok = ();
            type Error = Fault;

            #[inline]
            fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Fault> {
                self.$part(value)
            }

            #[inline]
            fn end(self) -> Result<(), Fault> {
                self.$end()
            }
        }
    )* $(
        impl ser::$named for Parts<'_, '_> {
            type Ok = ();
            type Error = Fault;

            #[inline]
            fn serialize_field<T: Serialize + ?Sized>(&mut self, name: Name, value: &T) -> Result<(), Fault> {
                let (place, path) = (Member { owner: self.owner, name }, self.writer.path.down(name, self.index));
                self.writer.sink.note(path, Wrote::Field { place, index: self.index, count: self.count });
                self.index += 1;
                self.writer.sink.part(path, 0, value)
            }

            fn skip_field(&mut self, name: Name) -> Result<(), Fault> {
                let path = self.writer.path.down(name, self.index);
                self.writer.sink.note(path, Wrote::Skipped(Member { owner: self.owner, name }));
                Ok(())
            }

            #[inline]
            fn end(self) -> Result<(), Fault> {
                self.end_of_fields()
            }
        }
    )*};
}

parts! {
    SerializeSeq::serialize_element element end_of_collection
    SerializeTuple::serialize_element member end_of_fields
    SerializeTupleStruct::serialize_field unnamed end_of_fields
    SerializeTupleVariant::serialize_field unnamed end_of_fields;
    SerializeStruct SerializeStructVariant
}

impl ser::SerializeMap for Parts<'_, '_> {
    type Ok = ();
    type Error = Fault;

    #[inline]
    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<(), Fault> {
        self.writer.sink.part(self.writer.path, 1, key)
    }

    #[inline]
    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Fault> {
        self.element(value)
    }

    #[inline]
    fn end(self) -> Result<(), Fault> {
        self.end_of_collection()
    }
}
