//! Writes postcard, and notes each step that is new.

use std::any::type_name;

use castaway::cast;
use serde::ser::{self, Serialize, Serializer};

use super::marks::{Kind, Mark, NewSteps, Path, Site, SlotSet, Slots, TypeOf, Writing, Wrote};
use super::primitives::Primitive;
use crate::codec::payload::digest::Member;
use crate::codec::payload::fault::Fault;

pub struct Sink<'a> {
    out: &'a mut Vec<u8>,
    start: usize,
    proven: &'a Slots,
    known: &'a SlotSet,
    new_steps: Option<Box<NewSteps>>,
}

impl<'a> Sink<'a> {
    /// A step is new unless it is proven and among those that are `known`.
    #[inline]
    pub fn new(out: &'a mut Vec<u8>, proven: &'a Slots, known: &'a SlotSet) -> Self {
        Self { start: out.len(), out, proven, known, new_steps: None }
    }

    #[inline]
    pub fn write<T: Serialize>(&mut self, value: &T) -> Result<(), Fault> {
        self.writer(typeid::of::<T>).write(value)
    }

    #[inline]
    pub fn finish(self, written: Result<(), Fault>) -> super::Written {
        written.map(|()| self.new_steps)
    }

    #[inline]
    fn writer(&mut self, type_of: TypeOf) -> Writer<'_, 'a> {
        let site = Site { part: Writing { type_of, variant: None }, within: None };
        Writer { sink: self, path: Path::default().by_type(type_of, 0), site, is_array: false }
    }

    #[inline(always)]
    fn note(&mut self, path: Path, site: &Site, wrote: Wrote) {
        let key = path.key(wrote);
        if !self.proven.has_in_first_slot(key, self.known) {
            self.note_slowly(Mark { key, offset: self.out.len() - self.start, wrote, site: *site, is_proven: false });
        }
    }

    #[cold]
    fn note_slowly(&mut self, mark: Mark) {
        let slot = self.proven.find(mark.key);
        if !slot.is_some_and(|slot| self.known.has(slot)) {
            let steps = self.new_steps.get_or_insert_default();
            if steps.keys.insert(mark.key) {
                steps.marks.push(Mark { is_proven: slot.is_some(), ..mark });
            }
        }
    }
}

struct Writer<'a, 'b> {
    sink: &'a mut Sink<'b>,
    path: Path,
    site: Site,
    /// Serde writes an array as a tuple, but its elements can share a path.
    is_array: bool,
}

type Name = &'static str;

impl<'a, 'b> Writer<'a, 'b> {
    #[inline]
    fn write<T: Serialize + ?Sized>(mut self, value: &T) -> Result<(), Fault> {
        self.is_array = type_name::<T>().starts_with('[');
        // `collect_seq` finds any slice of bytes, but is quick only with optimisation.
        match cast!(value, &Vec<u8>) {
            Ok(bytes) => self.serialize_bytes(bytes),
            Err(_) => value.serialize(self),
        }
    }

    /// The writer of the part that has this number and this type. `path` leads to what holds it.
    #[inline]
    fn part(&mut self, path: Path, number: usize, type_of: TypeOf) -> Writer<'_, 'b> {
        let site = Site { part: Writing { type_of, variant: None }, within: Some((self.site.part, number)) };
        Writer { sink: self.sink, path: path.by_type(type_of, number), site, is_array: false }
    }

    #[inline(always)]
    fn note(&mut self, path: Path, wrote: Wrote) {
        self.sink.note(path, &self.site, wrote);
    }

    #[inline(always)]
    fn put<'v>(&mut self, kind: Kind, value: impl Primitive<'v>) {
        self.note(self.path, Wrote::Value(kind));
        value.write(self.sink.out);
    }

    /// What JSON writes as `null` is a step of its own, as only that may be lost there.
    #[inline(always)]
    fn put_or_null<'v>(mut self, kind: Kind, value: impl Primitive<'v>, is_null: bool) -> Result<(), Fault> {
        if is_null {
            self.path = self.path.by_name("null", 0);
        }
        self.put(kind, value);
        Ok(())
    }

    #[inline]
    fn put_variant(&mut self, owner: Name, index: u32, name: Name) {
        self.path = self.path.by_name(name, index as usize);
        self.note(self.path, Wrote::Variant(Member { owner, name }, index));
        index.write(self.sink.out);
    }

    /// The writer of a variant's fields, which have no type of their own.
    #[inline]
    fn variant(mut self, owner: Name, index: u32, name: Name) -> Self {
        self.put_variant(owner, index, name);
        let part = Writing { variant: Some(index), ..self.site.part };
        Self { site: Site { part, within: Some((self.site.part, index as usize)) }, ..self }
    }

    #[inline]
    fn open(self, owner: Name, count: usize) -> Result<Parts<'a, 'b>, Fault> {
        Ok(Parts { writer: self, owner, count, index: 0 })
    }

    #[inline]
    fn collection(mut self, kind: Kind, len: Option<usize>, otherwise: &str) -> Result<Parts<'a, 'b>, Fault> {
        let len =
            len.ok_or_else(|| Fault::new(format_args!("{otherwise}, which postcard cannot carry{}", super::CURE)))?;
        self.put(kind, len);
        self.open("", len)
    }
}

macro_rules! values {
    ($($method:ident($type:ty) $kind:ident)*) => {$(
        #[inline]
        fn $method(mut self, value: $type) -> Result<(), Fault> {
            self.put(Kind::$kind, value);
            Ok(())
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
        serialize_i8(i8) I8 serialize_i16(i16) I16 serialize_i32(i32) I32 serialize_i64(i64) I64
        serialize_u8(u8) U8 serialize_u16(u16) U16 serialize_u32(u32) U32 serialize_u64(u64) U64
        serialize_i128(i128) I128 serialize_u128(u128) U128 serialize_bytes(&[u8]) Bytes
    }

    #[inline]
    fn serialize_f32(self, value: f32) -> Result<(), Fault> {
        self.put_or_null(Kind::F32, value, !value.is_finite())
    }

    #[inline]
    fn serialize_f64(self, value: f64) -> Result<(), Fault> {
        self.put_or_null(Kind::F64, value, !value.is_finite())
    }

    #[inline]
    fn serialize_none(self) -> Result<(), Fault> {
        self.put_or_null(Kind::Option, false, true)
    }

    #[inline]
    fn serialize_some<T: Serialize + ?Sized>(mut self, value: &T) -> Result<(), Fault> {
        self.put(Kind::Option, true);
        self.part(self.path, 0, typeid::of::<T>).write(value)
    }

    #[inline]
    fn serialize_unit(mut self) -> Result<(), Fault> {
        self.note(self.path, Wrote::End(0));
        Ok(())
    }

    #[inline]
    fn serialize_unit_struct(self, _: Name) -> Result<(), Fault> {
        self.serialize_unit()
    }

    #[inline]
    fn serialize_unit_variant(self, owner: Name, index: u32, name: Name) -> Result<(), Fault> {
        self.variant(owner, index, name).serialize_unit()
    }

    #[inline]
    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: Name, value: &T) -> Result<(), Fault> {
        self.write(value)
    }

    #[inline]
    fn serialize_newtype_variant<T>(mut self, owner: Name, index: u32, name: Name, value: &T) -> Result<(), Fault>
    where
        T: Serialize + ?Sized,
    {
        self.put_variant(owner, index, name);
        self.part(self.path, index as usize, typeid::of::<T>).write(value)
    }

    #[inline]
    fn serialize_seq(self, len: Option<usize>) -> Result<Parts<'a, 'b>, Fault> {
        self.collection(Kind::List, len, "it has a list whose length is not known beforehand")
    }

    #[inline]
    fn collect_seq<I: IntoIterator<Item: Serialize>>(mut self, items: I) -> Result<(), Fault> {
        let mut items = items.into_iter();
        let len = Some(items.size_hint()).and_then(|(least, most)| most.filter(|&most| most == least));
        if let Some(len) = len.filter(|_| type_name::<I::IntoIter>() == type_name::<std::slice::Iter<'_, u8>>()) {
            self.put(Kind::Bytes, len);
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
        self.variant(owner, index, name).open(name, n)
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
        self.variant(owner, index, name).open(name, n)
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

impl<'b> Parts<'_, 'b> {
    #[inline]
    fn next(&mut self, number: usize, type_of: TypeOf) -> Writer<'_, 'b> {
        self.index += 1;
        self.writer.part(self.writer.path, number, type_of)
    }

    #[inline]
    fn next_named(&mut self, name: Name, type_of: TypeOf) -> Writer<'_, 'b> {
        let (place, index) = (Member { owner: self.owner, name }, self.index);
        let path = self.writer.path.by_name(name, index);
        self.writer.note(path, Wrote::Field { place, index, count: self.count });
        self.index += 1;
        self.writer.part(path, index, type_of)
    }

    #[inline]
    fn element<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Fault> {
        self.next(0, typeid::of::<T>).write(value)
    }

    #[inline]
    fn member<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Fault> {
        self.next(if self.writer.is_array { 0 } else { self.index }, typeid::of::<T>).write(value)
    }

    /// One field that is never written and one that is never read would pass for each other, but for what is lost.
    #[inline]
    fn unnamed<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Fault> {
        let start = self.writer.sink.out.len();
        self.member(value)?;
        self.note_if_filled(start);
        Ok(())
    }

    #[inline]
    fn note_if_filled(&mut self, start: usize) {
        if self.writer.sink.out[start..].iter().any(|&byte| byte != 0) {
            self.writer.note(self.writer.path.by_name("", self.index), Wrote::Filled);
        }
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
    fn end_of_fields(mut self) -> Result<(), Fault> {
        let end = if self.writer.is_array { Wrote::EndOfArray(self.index) } else { Wrote::End(self.index) };
        self.writer.note(self.writer.path, end);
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
                self.next_named(name, typeid::of::<T>).write(value)
            }

            fn skip_field(&mut self, name: Name) -> Result<(), Fault> {
                let path = self.writer.path.by_name(name, self.index);
                self.writer.note(path, Wrote::Skipped(Member { owner: self.owner, name }));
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
        self.element(key)
    }

    #[inline]
    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Fault> {
        self.writer.part(self.writer.path, 1, typeid::of::<T>).write(value)
    }

    #[inline]
    fn end(self) -> Result<(), Fault> {
        self.end_of_collection()
    }
}
