//! The writer and the reader of one type, in a format other than our own postcard.

use std::any::Any;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::digest::View;
use super::fault::Fault;
use super::format::{Format, FormatError};
use super::guard::{self, Budget, Guarded};
use super::postcard::StepWriter;
use super::postcard::marks::SlotSet;
use super::read_back::{self, Copier, RoundTrip};

/// A value is that type, and a slot is an `Option` of it.
pub struct FormatCodec {
    format: &'static str,
    write: fn(&dyn Any, &mut Vec<u8>) -> Result<(), FormatError>,
    read: fn(&[u8], &mut dyn Any) -> Result<(), FormatError>,
    /// For a format whose losses are known to depend only on the steps that a value takes.
    steps: Option<StepWriter>,
    /// Some value was not read by plain code. To look for the steps of more would mostly be in vain.
    has_own_code: AtomicBool,
}

fn write<T: Serialize + 'static, F: Format>(value: &dyn Any, out: &mut Vec<u8>) -> Result<(), FormatError> {
    if let Some(value) = value.downcast_ref::<T>() { F::encode(value, out) } else { Err(Fault::unlisted().into()) }
}

fn read<T: DeserializeOwned + 'static, F: Format>(bytes: &[u8], slot: &mut dyn Any) -> Result<(), FormatError> {
    let Some(slot) = slot.downcast_mut::<Option<T>>() else { return Err(Fault::unlisted().into()) };
    *slot = Some(F::decode::<Guarded<T>>(bytes)?.0);
    Ok(())
}

impl FormatCodec {
    pub fn of<T: Serialize + DeserializeOwned + 'static, F: Format>(steps: Option<StepWriter>) -> Self {
        Self { format: F::NAME, write: write::<T, F>, read: read::<T, F>, steps, has_own_code: false.into() }
    }

    /// Each value is read back, unless its steps are proven. They are when plain code has read them back rightly: any
    /// other might change the next value, as one that trims a string does.
    pub fn encode(&self, copier: &Copier, value: &dyn Any, out: &mut Vec<u8>) -> Result<(), Fault> {
        let (start, format) = (out.len(), self.format);
        let steps = self.steps.as_ref().filter(|_| !self.has_own_code.load(Relaxed));
        let new_steps = match steps.map(|steps| (steps, steps.write(value, out, &SlotSet::ALL))) {
            Some((steps, Ok(new))) => Some((steps.proven.slots(), new)),
            _ => None,
        };
        out.truncate(start);
        (self.write)(value, out).map_err(|error| Fault::new(format_args!("{format} cannot carry it: {error}")))?;
        if let Some((_, None)) = new_steps {
            return Ok(());
        }
        let (bytes, is_plain) = (&out[start..], AtomicBool::new(new_steps.is_some()));
        let read = |budget: &Budget, slot: &mut dyn Any| {
            budget.is_plain.set(is_plain.load(Relaxed));
            let is_read = self.decode(bytes, budget, slot).is_ok();
            is_plain.store(budget.is_plain.get(), Relaxed);
            is_read
        };
        match copier.compare(value, bytes.len(), View::Readable, &read)? {
            RoundTrip::Same => {
                match (new_steps, is_plain.into_inner()) {
                    (Some((proven, Some(new))), true) => new.keys.iter().for_each(|&key| proven.add(key)),
                    _ if steps.is_some() => self.has_own_code.store(true, Relaxed),
                    _ => {}
                }
                Ok(())
            }
            RoundTrip::Unreadable { is_not_finite: false } => Ok(()),
            RoundTrip::Unreadable { is_not_finite: true } => {
                Err(Fault::new(format_args!("it holds a NaN or an infinity, and cannot be read back from {format}")))
            }
            RoundTrip::Changed(place) => Err(Fault::new(format_args!(
                "{} in {format}. Look for a value that the format writes as it does another (`Some(None)`, `Some(())`, \
                 NaN, an untagged variant that an earlier one matches, an IPv6 address with a scope), or a field that \
                 is not read as it is written",
                read_back::changed(place),
            ))),
        }
    }

    pub fn decode(&self, bytes: &[u8], budget: &Budget, slot: &mut dyn Any) -> Result<(), Fault> {
        let memory = budget.memory();
        let mut read = || guard::lend(budget, || (self.read)(bytes, slot));
        read().or_else(|error| if budget.retry_with_units(memory) { read() } else { Err(error) }).map_err(Fault::new)
    }
}
