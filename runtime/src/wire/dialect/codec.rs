//! Driving a dialect. A message is read as it arrives, and kept until its step takes it.

use std::any::Any;

use super::incoming::{Incoming, Parsed, Stop, Want};
use super::table::{CarriedBy, Table};
use super::traits::Dialect;
use crate::codec::payload::Bounds;
use crate::codec::{Buffers, Codec};
use crate::protocol::{Expected, Farewell, Label, Labels, Outgoing, Place};
use crate::{Error, Result};

pub(in crate::wire) struct DialectCodec<D> {
    dialect: D,
    table: Table<D>,
    next: Next,
    /// The bytes of the next message that the dialect has committed.
    spent: usize,
}

/// How far the next message is.
enum Next {
    Unread,
    /// The dialect has stopped, and so many bytes have been looked at for what it wants.
    Wanting(Want, usize),
    Label(Label),
    /// The table has it.
    Payload,
    Failed(Error),
}

impl<D: Dialect> DialectCodec<D> {
    pub fn new<P: CarriedBy<D>>(dialect: D) -> Self {
        Self { dialect, table: Table::of::<P>(), next: Next::Unread, spent: 0 }
    }

    fn read(&mut self, buffers: &mut Buffers, read: impl FnOnce(&mut Self, &mut Incoming<'_>) -> Parsed<Next>) {
        let Buffers { inbound, outbound, bounds } = buffers;
        let (all, has_ended, answers) = (inbound.bytes(), inbound.has_ended, &mut outbound.bytes);
        let mut input = Incoming { all, has_ended, bounds, answers, at: 0, committed: 0, spent: self.spent };
        self.next = match read(self, &mut input) {
            Ok(next) => {
                input.commit();
                next
            }
            Err(Stop(Ok(want))) => Next::Wanting(want, all.len() - input.committed),
            Err(Stop(Err(error))) => Next::Failed(error),
        };
        self.spent = input.spent;
        let committed = input.committed;
        inbound.consume(committed);
    }

    fn take(&mut self) -> (Next, usize) {
        (std::mem::replace(&mut self.next, Next::Unread), std::mem::take(&mut self.spent))
    }
}

impl<D: Dialect> Codec for DialectCodec<D> {
    fn put(&mut self, message: Outgoing<'_>, bounds: &Bounds, out: &mut Vec<u8>) -> Result<()> {
        let start = out.len();
        match message {
            Outgoing::Label(label) => self.dialect.write_label(label.name(), out),
            Outgoing::Payload(value) => {
                self.table.writer(Any::type_id(value))?(&mut self.dialect, value, out)?;
                bounds.admit(out.len().saturating_sub(start))
            }
            Outgoing::Farewell => {
                self.dialect.write_farewell(out);
                Ok(())
            }
        }
    }

    fn put_farewell(&mut self, farewell: &Farewell, out: &mut Vec<u8>) {
        match &farewell.reason {
            Some(reason) => self.dialect.write_abort(reason, out),
            None => self.dialect.write_farewell(out),
        }
    }

    fn farewell(&self, _: &[u8]) -> Option<Farewell> {
        None
    }

    fn is_delimited(&self) -> bool {
        false
    }

    fn has_arrived(&mut self, buffers: &mut Buffers, expected: Expected) -> Result<bool> {
        let (bytes, has_ended) = (buffers.inbound.bytes(), buffers.inbound.has_ended);
        if let Next::Wanting(want, seen) = self.next {
            let want = want.after(bytes, seen).filter(|_| !has_ended);
            self.next = want.map_or(Next::Unread, |want| Next::Wanting(want, bytes.len()));
        }
        match (&self.next, expected) {
            (Next::Unread, Expected::Anything) => {
                return Ok(bytes.len() > buffers.bounds.frame || self.dialect.is_ready(bytes));
            }
            (Next::Unread, Expected::Label(offered)) => {
                self.read(buffers, |own, input| own.dialect.read_label(offered, input).map(Next::Label));
            }
            (Next::Unread, Expected::Payload(payload)) => self.read(buffers, |own, input| {
                own.table.reader(payload)?.read(&mut own.dialect, input).map(|()| Next::Payload)
            }),
            _ => {}
        }
        match &self.next {
            Next::Label(_) | Next::Payload => Ok(true),
            Next::Failed(error) => Err(error.clone()),
            _ if has_ended && self.spent > 0 => Err(Error::Truncated),
            _ => buffers.bounds.admit(self.spent.saturating_add(buffers.inbound.bytes().len())).map(|()| false),
        }
    }

    fn take_label(&mut self, _: &mut Buffers, offered: Labels) -> Result<Label> {
        let (Next::Label(label), _) = self.take() else { return Err(Error::PAYLOAD_FOR_LABEL) };
        // The dialect may have kept it from another choice.
        offered.hashed(label.hash).or_else(|_| offered.require(label.name()))
    }

    fn take_payload(&mut self, _: &mut Buffers, place: Option<Place<'_>>) -> Result<usize> {
        let ((Next::Payload, length), Some(place)) = (self.take(), place) else { return Err(Error::LABEL_FOR_PAYLOAD) };
        self.table.reader(place.payload())?.move_to(place).map(|()| length)
    }

    /// What follows the end of someone else's protocol is not ours to judge.
    fn starts_message(&self, _: &[u8]) -> bool {
        false
    }
}
