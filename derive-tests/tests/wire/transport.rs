//! A transport that uses only the public API.

use std::collections::VecDeque;
use std::task::Poll;

use session_shades::wire::transport::{Expected, Label, Labels, Outgoing, Place, Transport, Wait};
use session_shades::{Error, Result, session_types, wire};

session_types! { type Double = +{ ask: !u8.&{ ok: ?u8.Double, overflow: Double }, quit: end }; }

/// The peer itself. It answers when it is flushed.
#[derive(Default)]
struct Doubler {
    held: Vec<u8>,
    answers: VecDeque<Option<u8>>,
}

impl Transport for Doubler {
    fn put(&mut self, message: Outgoing<'_>) -> Result<usize> {
        if let Outgoing::Payload(number) = message {
            self.held.extend(number.downcast_ref::<u8>());
        }
        Ok(1)
    }

    fn poll_flush(&mut self, _: &Wait<'_>) -> Poll<Result<()>> {
        self.answers.extend(self.held.drain(..).map(|number| number.checked_mul(2)));
        Poll::Ready(Ok(()))
    }

    fn poll_arrival(&mut self, _: &Wait<'_>, _: Expected) -> Poll<Result<()>> {
        if self.answers.is_empty() { Poll::Pending } else { Poll::Ready(Ok(())) }
    }

    fn take_label(&mut self, offered: Labels) -> Result<Label> {
        offered.require(if self.answers[0].is_some() {
            "ok"
        } else {
            self.answers.pop_front().map_or("", |_| "overflow")
        })
    }

    fn take_payload(&mut self, place: Place<'_>) -> Result<usize> {
        place.fill(self.answers.pop_front().flatten().ok_or(Error::Truncated)?).map(|()| 1)
    }
}

#[test]
fn it_gets_buffering_and_deferring_from_the_endpoint() -> Result<()> {
    let c = wire::Options::new().buffered().transport::<Double>(Doubler::default());
    let (first, c) = c.select(DoubleChoice::Ask)?.send(21)?.defer();
    let DoubleChoice::Overflow(c) = c.select(DoubleChoice::Ask)?.send(200)?.offer()? else { panic!("400 fits") };
    let DoubleChoice::Ok(first) = first.offer()? else { panic!("42 does not fit") };
    assert_eq!(first.recv()?.0, 42);
    c.select(DoubleChoice::Quit)?.close()
}
