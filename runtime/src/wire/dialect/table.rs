//! A dialect's reader or writer for each payload type of a protocol. `send` itself asks nothing of a payload.

use std::any::{Any, TypeId};

use super::incoming::{Incoming, Parsed};
use super::traits::{Dialect, Reads, Writes};
use crate::protocol::Place;
use crate::types::listed::{ListedIn, Lists};
use crate::types::side::{Flipped, Same};
use crate::{Dual, Error, Result};

/// A protocol that is marked `#[session(dialect)]`, where the dialect `D` [`Reads`] each payload that it receives and
/// [`Writes`] each that it sends. A definition that has `dual` within it needs both for each.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a protocol for a dialect",
    label = "put `#[session(dialect)]` on its definition, and on each that it is applied to"
)]
pub trait CarriedBy<D> {
    #[doc(hidden)]
    fn list(table: &mut Table<D>);
}

// By way of `Dual`, so that an error does not quote the whole invocation of the macro.
impl<D, P> CarriedBy<D> for P
where
    Dual<P>: ListedIn<Table<D>, Flipped>,
{
    fn list(table: &mut Table<D>) {
        <Dual<P> as ListedIn<_, Flipped>>::list(table);
    }
}

/// Only a false `assume` leads to a type that is not listed.
const UNLISTED: &str = "its type is no payload of the protocol that was opened";

type Writer<D> = fn(&mut D, &dyn Any, &mut Vec<u8>) -> Result<()>;

pub struct Table<D> {
    writers: Vec<(TypeId, Writer<D>)>,
    readers: Vec<(TypeId, Box<dyn Reader<D>>)>,
}

/// A place for one value, between its arrival and its `recv`.
pub(super) trait Reader<D>: Send {
    fn read(&mut self, dialect: &mut D, input: &mut Incoming<'_>) -> Parsed<()>;

    fn move_to(&mut self, place: Place<'_>) -> Result<()>;
}

impl<D: Reads<T>, T: Send + 'static> Reader<D> for Option<T> {
    fn read(&mut self, dialect: &mut D, input: &mut Incoming<'_>) -> Parsed<()> {
        dialect.read(input).map(|value| *self = Some(value))
    }

    fn move_to(&mut self, place: Place<'_>) -> Result<()> {
        place.fill(self.take().ok_or(Error::LABEL_FOR_PAYLOAD)?)
    }
}

impl<D: Dialect> Table<D> {
    pub(super) fn of<P: CarriedBy<D>>() -> Self {
        let mut table = Self { writers: Vec::new(), readers: Vec::new() };
        P::list(&mut table);
        table
    }

    pub(super) fn writer(&self, payload: TypeId) -> Result<Writer<D>> {
        let found = self.writers.iter().find(|(id, _)| *id == payload);
        found.map(|&(_, writer)| writer).ok_or_else(|| Error::Encode(UNLISTED.to_owned()))
    }

    pub(super) fn reader(&mut self, payload: TypeId) -> Result<&mut dyn Reader<D>> {
        let found = self.readers.iter_mut().find(|(id, _)| *id == payload);
        found.map(|(_, reader)| &mut **reader as _).ok_or_else(|| Error::Decode(UNLISTED.to_owned()))
    }
}

impl<D: Writes<T>, T: 'static> Lists<T, Same> for Table<D> {
    fn add(&mut self) {
        if self.writers.iter().all(|(id, _)| *id != TypeId::of::<T>()) {
            self.writers.push((TypeId::of::<T>(), |dialect, value, out| {
                dialect.write(value.downcast_ref().ok_or_else(|| Error::Encode(UNLISTED.to_owned()))?, out)
            }));
        }
    }
}

impl<D: Reads<T>, T: Send + 'static> Lists<T, Flipped> for Table<D> {
    fn add(&mut self) {
        if self.readers.iter().all(|(id, _)| *id != TypeId::of::<T>()) {
            self.readers.push((TypeId::of::<T>(), Box::new(None::<T>)));
        }
    }
}
