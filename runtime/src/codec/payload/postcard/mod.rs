//! Postcard, which has no names or types in its bytes, made safe for types that are not read as they are written.
//!
//! The writer looks up each step that it takes (a field, a variant, a kind of number) among those that the type has
//! been seen to read in the same way. For most values that is all. A value with a new step is read back, and if the
//! reader asks for just those steps, they are proven. If it does not, the bytes may still be right, as when a field is
//! only renamed, so the copy is compared with the value, each time.

mod byte;
mod marks;
mod primitives;
mod reader;
mod writer;

use std::cell::Cell;

use serde::Serialize;
use serde::de::DeserializeOwned;

pub use self::marks::Proven;
use self::marks::{Mark, Slots, Unproven, Wrote};
use self::reader::Reader;
use super::fault::Fault;
use super::guard::{self, Budget};
use super::read_back::{self, Read, RoundTrip};

const CURE: &str = "; use the CBOR or JSON format";

/// Appends the value's bytes, unless a peer with the same type would take them for another value.
#[inline]
pub fn encode<T: Serialize + DeserializeOwned>(value: &T, out: &mut Vec<u8>, proven: &Proven) -> Result<(), Fault> {
    writer::write(value, out, proven.slots(), &prove)
}

/// Fills `slot` from exactly these bytes.
#[inline]
pub fn decode<T: DeserializeOwned>(bytes: &[u8], budget: &Budget, slot: &mut Option<T>) -> Result<(), Fault> {
    read(&mut Reader::new(bytes, &[]), budget, slot)
}

#[inline(always)]
fn read<T: DeserializeOwned>(reader: &mut Reader<'_>, budget: &Budget, slot: &mut Option<T>) -> Result<(), Fault> {
    *slot = Some(guard::read::<T, _, true>(&mut *reader, budget)?);
    reader.finish()
}

#[cold]
fn prove<T>(value: &T, bytes: &[u8], unproven: &Unproven, proven: &Slots) -> Result<(), Fault>
where
    T: Serialize + DeserializeOwned,
{
    let copy = |reader: &mut Reader<'_>, budget: &Budget| {
        let mut copy = None::<T>;
        read(reader, budget, &mut copy).ok().and(copy)
    };
    let is_rewritten = |copy: &T| {
        let has_all = Cell::new(false);
        _ = writer::write(copy, &mut Vec::new(), proven, &|_, _, again, _| {
            has_all.set(unproven.rewritten.iter().all(|key| again.keys.contains(key)));
            Ok(())
        });
        has_all.get()
    };
    let followed = read_back::run::<T, _>(bytes.len(), |budget| {
        let mut reader = Reader::new(bytes, &unproven.script);
        let copy = copy(&mut reader, budget)?;
        Some(reader.script.is_empty() && (unproven.rewritten.is_empty() || is_rewritten(&copy)))
    })?;
    let round_trip = match followed {
        Read::Gave(true) | Read::Panicked => {
            unproven.keys.iter().for_each(|&key| proven.add(key));
            RoundTrip::Same
        }
        Read::Gave(false) => {
            read_back::compare(value, bytes.len(), |budget| copy(&mut Reader::new(bytes, &[]), budget))?
        }
        Read::Failed => RoundTrip::Unreadable { is_not_finite: false },
    };
    let skipped = |mark: &Mark| if let Wrote::Skipped(place) = mark.wrote { Some(place) } else { None };
    match (round_trip, unproven.script.iter().find_map(skipped)) {
        (RoundTrip::Same, _) | (RoundTrip::Unreadable { .. }, None) => Ok(()),
        (_, Some(place)) => Err(Fault::new(format_args!(
            "{place} is left out by `skip_serializing_if`, and postcard cannot show that a field is missing{CURE}"
        ))),
        (RoundTrip::Changed(place), None) => Err(Fault::new(format_args!(
            "{}, because the type is not read as it is written, and postcard has no names to tell that by. Look for a \
             skipped variant that is not the last, `skip_serializing`, `skip_serializing_if`, `skip_deserializing`, \
             or `serialize_with`, `deserialize_with`, `from` or `into` without its other half",
            read_back::changed(place)
        ))),
    }
}

/// Appends the value's bytes, with no check.
pub fn write_plainly<T: Serialize>(value: &T, out: &mut Vec<u8>) -> Result<(), Fault> {
    // The writer is quick only over steps that it has been told of.
    static SEEN: Proven = Proven::new();
    writer::write(value, out, SEEN.slots(), &|_, _, unseen, seen| {
        unseen.keys.iter().for_each(|&key| seen.add(key));
        Ok(())
    })
}

/// Reads exactly these bytes, with no bounds.
pub fn read_plainly<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Fault> {
    let mut reader = Reader::new(bytes, &[]);
    let value = T::deserialize(&mut reader)?;
    reader.finish().map(|()| value)
}
