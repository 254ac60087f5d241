//! Postcard, which has no names or types in its bytes, made safe for types that are not read as they are written.
//!
//! The writer looks up each step that it takes (a field, a variant, a kind of number) among those that the type has
//! been seen to read in the same way. For most values that is all. A value with a new step is read back, and if the
//! reader asks for just those steps, they are proven. If it does not, the bytes may still be right, as when a field is
//! only renamed, so the copy is compared with the value, each time.

pub mod asked;
mod byte;
pub mod marks;
pub mod primitives;
mod proof;
mod reader;
mod writer;

use std::any::Any;

use serde::Serialize;
use serde::de::DeserializeOwned;

use self::asked::Observer;
use self::marks::{NewSteps, Proven, SlotSet};
use self::reader::Reader;
pub use self::reader::mismatch;
use self::writer::Sink;
use super::fault::Fault;
use super::guard::{self, Budget};
use super::read_back::Copier;

const CURE: &str = "; use the CBOR or JSON format";

/// The writer and the reader of one type. A value is that type, and a slot is an `Option` of it.
pub struct PostcardCodec {
    write: fn(&dyn Any, &mut Sink<'_>) -> Result<(), Fault>,
    read: fn(&mut Reader<'_>, &Budget, &mut dyn Any) -> Result<(), Fault>,
    pub proven: Proven,
}

fn write<T: Serialize + 'static>(value: &dyn Any, sink: &mut Sink<'_>) -> Result<(), Fault> {
    if let Some(value) = value.downcast_ref::<T>() { sink.write(value) } else { Err(Fault::unlisted()) }
}

fn read<T: DeserializeOwned + 'static>(
    reader: &mut Reader<'_>,
    budget: &Budget,
    slot: &mut dyn Any,
) -> Result<(), Fault> {
    let Some(slot) = slot.downcast_mut::<Option<T>>() else { return Err(Fault::unlisted()) };
    *slot = Some(guard::read::<T, _, true>(reader, budget)?);
    Ok(())
}

impl PostcardCodec {
    pub fn of<T: Serialize + DeserializeOwned + 'static>() -> Self {
        Self { write: write::<T>, read: read::<T>, proven: Proven::new() }
    }

    /// Appends the value's bytes, unless a peer with the same type would take them for another value. Gives its steps
    /// that are not among the `known` ones.
    #[inline]
    pub fn encode(
        &self,
        copier: &Copier,
        value: &dyn Any,
        out: &mut Vec<u8>,
        known: &SlotSet,
    ) -> Result<Option<Box<NewSteps>>, Fault> {
        let start = out.len();
        let Some(mut steps) = self.write(value, out, known)? else { return Ok(None) };
        self.prove(copier, value, &out[start..], &mut steps).map(|()| Some(steps))
    }

    #[inline]
    fn write(&self, value: &dyn Any, out: &mut Vec<u8>, known: &SlotSet) -> Result<Option<Box<NewSteps>>, Fault> {
        let mut sink = Sink::new(out, self.proven.slots(), known);
        (self.write)(value, &mut sink).map(|()| sink.new_steps)
    }

    /// Fills `slot` from exactly these bytes.
    #[inline]
    pub fn decode<'a>(
        &self,
        bytes: &'a [u8],
        observer: Option<&'a mut dyn Observer>,
        budget: &Budget,
        slot: &mut dyn Any,
    ) -> Result<(), Fault> {
        let mut reader = Reader::new(bytes, observer);
        (self.read)(&mut reader, budget, slot)?;
        reader.finish()
    }
}

/// Appends the value's bytes, with no check.
pub fn write_plainly<T: Serialize>(value: &T, out: &mut Vec<u8>) -> Result<(), Fault> {
    // The writer is quick only over steps that it has been told of.
    static SEEN: Proven = Proven::new();
    let mut sink = Sink::new(out, SEEN.slots(), &SlotSet::ALL);
    sink.write(value)?;
    sink.new_steps.iter().flat_map(|steps| &steps.keys).for_each(|&key| SEEN.slots().add(key));
    Ok(())
}

/// Reads exactly these bytes, with no bounds.
pub fn read_plainly<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Fault> {
    let mut reader = Reader::new(bytes, None);
    let value = T::deserialize(&mut reader)?;
    reader.finish().map(|()| value)
}
