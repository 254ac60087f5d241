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
use self::marks::{NewSteps, Proven, SlotSet, Slots};
use self::reader::Reader;
pub use self::reader::mismatch;
use self::writer::Sink;
use super::Bounds;
use super::fault::Fault;
use super::guard::{self, Budget};

const CURE: &str = "; use the CBOR or JSON format";

/// Finds the steps that values of one type take.
pub struct StepWriter {
    write: fn(&dyn Any, &mut Vec<u8>, &Slots, &SlotSet) -> Written,
    pub proven: Proven,
}

/// The steps that are new, if any are.
pub type Written = Result<Option<Box<NewSteps>>, Fault>;

fn write<T: Serialize + 'static>(value: &dyn Any, out: &mut Vec<u8>, proven: &Slots, known: &SlotSet) -> Written {
    let Some(value) = value.downcast_ref::<T>() else { return Err(Fault::unlisted()) };
    let mut sink = Sink::new(out, proven, known);
    let written = sink.write(value);
    sink.finish(written)
}

impl StepWriter {
    pub fn of<T: Serialize + 'static>() -> Self {
        Self { write: write::<T>, proven: Proven::new() }
    }

    /// Appends the value's bytes. A step is new unless it is proven and among the `known` ones.
    #[inline(always)]
    pub fn write(&self, value: &dyn Any, out: &mut Vec<u8>, known: &SlotSet) -> Written {
        (self.write)(value, out, self.proven.slots(), known)
    }
}

/// The writer and the reader of one type. A value is that type, and a slot is an `Option` of it.
pub struct PostcardCodec {
    pub writer: StepWriter,
    read: fn(&mut Reader<'_>, &Budget, &mut dyn Any) -> Result<(), Fault>,
    /// As `decode`, with no observer. The optimiser can then drop what a small type never needs.
    pub decode_quickly: DecodeQuickly,
}

/// Gives the memory that the value took.
pub type DecodeQuickly = fn(&[u8], &Bounds, &mut dyn Any) -> Result<usize, Fault>;

#[cfg_attr(not(debug_assertions), inline(always))]
fn read<T: DeserializeOwned + 'static>(
    reader: &mut Reader<'_>,
    budget: &Budget,
    slot: &mut dyn Any,
) -> Result<(), Fault> {
    let Some(slot) = slot.downcast_mut::<Option<T>>() else { return Err(Fault::unlisted()) };
    *slot = Some(guard::read::<T, _, true>(&mut *reader, budget)?);
    reader.finish()
}

fn decode_quickly<T: DeserializeOwned + 'static>(
    bytes: &[u8],
    bounds: &Bounds,
    slot: &mut dyn Any,
) -> Result<usize, Fault> {
    let budget = Budget::new(bytes.len(), bounds);
    let before = budget.memory();
    budget.outcome(before, read::<T>(&mut Reader::new(bytes, None), &budget, slot))
}

impl PostcardCodec {
    pub fn of<T: Serialize + DeserializeOwned + 'static>() -> Self {
        Self { writer: StepWriter::of::<T>(), read: read::<T>, decode_quickly: decode_quickly::<T> }
    }

    /// Fills `slot` from exactly these bytes.
    pub fn decode<'a>(
        &self,
        bytes: &'a [u8],
        observer: Option<&'a mut dyn Observer>,
        budget: &Budget,
        slot: &mut dyn Any,
    ) -> Result<(), Fault> {
        (self.read)(&mut Reader::new(bytes, observer), budget, slot)
    }
}

/// Appends the value's bytes, with no check.
pub fn write_plainly<T: Serialize>(value: &T, out: &mut Vec<u8>) -> Result<(), Fault> {
    // The writer is quick only over steps that it has been told of.
    static SEEN: Proven = Proven::new();
    let mut sink = Sink::new(out, SEEN.slots(), &SlotSet::ALL);
    let written = sink.write(value);
    sink.finish(written)?.iter().flat_map(|steps| &steps.keys).for_each(|&key| SEEN.slots().add(key));
    Ok(())
}

/// Reads exactly these bytes, with no bounds.
pub fn read_plainly<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Fault> {
    let mut reader = Reader::new(bytes, None);
    let value = T::deserialize(&mut reader)?;
    reader.finish().map(|()| value)
}
