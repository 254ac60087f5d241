//! A peer that is cut off, stalls or half-closes, at every byte of a conversation.

use std::io::Write;
use std::sync::mpsc::{Sender, channel};
use std::time::Duration;

use session_shades::wire::Options;
use session_shades::wire::format::{Cbor, Format, Json, Postcard};
use session_shades::{Chan, Dual, Error, Result, session_types};

use crate::carriers::{CARRIERS, Carrier, open_beside_raw};
use crate::setup::{Setup, Steps};

session_types! {
    #[session(wire)]
    type Store = &{ item: ?String.Store, done: !u8.end };
}

const ITEMS: [&str; 2] = ["one", "twö"];
const MESSAGES: usize = 2 * ITEMS.len() + 1;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    Cut,
    Stall,
    HalfClose,
}

/// What a client says, and where its handshake and each of its messages end.
fn script(format: impl Format + Copy + Send) -> Result<(Vec<u8>, Vec<usize>)> {
    struct Tee(Sender<Vec<u8>>, std::io::PipeWriter);

    impl Write for Tee {
        fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
            _ = self.0.send(bytes.to_vec());
            self.1.write_all(bytes).map(|()| bytes.len())
        }

        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }

    let ((near_reader, far_writer), (far_reader, near_writer), (tee, writes)) =
        (std::io::pipe()?, std::io::pipe()?, channel());
    let server = std::thread::spawn(move || Options::new().format(format).over::<Store>(far_reader, far_writer));
    let mut c = Options::new().format(format).over::<Dual<Store>>(near_reader, Tee(tee, near_writer))?;
    let _server = server.join().unwrap()?;
    for item in ITEMS {
        c = c.select(StoreChoice::Item)?.send(item.to_owned())?;
    }
    let (_c, mut bytes, mut ends) = (c.select(StoreChoice::Done)?, Vec::new(), Vec::new());
    for write in writes.try_iter() {
        bytes.extend(write);
        ends.push(bytes.len());
    }
    Ok((bytes, ends.split_off(ends.len() - MESSAGES - 1)))
}

/// `before_step` is told of each message that is about to be received.
fn serve(mut c: Chan<Store>, mut before_step: impl FnMut() -> Options) -> Result<()> {
    for expected in ITEMS.into_iter().map(Some).chain([None]) {
        c.set_options(before_step());
        match c.offers()? {
            StoreChoice::Item(mut item) => {
                item.set_options(before_step());
                let text;
                (text, c) = item.receives()?;
                assert_eq!(Some(&*text), expected);
            }
            StoreChoice::Done(done) => {
                assert_eq!(expected, None);
                _ = before_step();
                return done.sends(2)?.closes();
            }
        }
    }
    unreachable!("the client says `done` last")
}

fn interrupt(setup: Setup, fault: Fault, (bytes, ends): &(Vec<u8>, Vec<usize>), at: usize, split: usize) {
    let (patient, hasty) = (Duration::from_secs(60), Duration::from_millis(1));
    let timeout =
        |is_stalled| setup.options().read_timeout(if is_stalled && fault == Fault::Stall { hasty } else { patient });
    let (mut peer, open) = open_beside_raw::<Store>(setup.carrier).unwrap();
    [&bytes[..split], &bytes[split..at]]
        .into_iter()
        .filter(|piece| !piece.is_empty())
        .for_each(|piece| peer.send(piece));
    let (mut peer, mut open) = (Some(peer), Some(open));
    // A write to a peer that has gone may fail the handshake, so a whole one is let finish first.
    let opened = (at >= ends[0]).then(|| open.take().unwrap()(timeout(false)).unwrap());
    match fault {
        Fault::Cut => peer = None,
        Fault::Stall => {}
        Fault::HalfClose => peer.as_mut().unwrap().half_close(),
    }
    // At the end of the input, a line of JSON needs no line feed.
    let slack = usize::from(setup.carrier == Carrier::TcpInJson && fault != Fault::Stall);
    let (whole, mut steps) = (ends[1..].iter().filter(|&&end| end <= at).count(), 0);
    let outcome = opened.map_or_else(|| open.unwrap()(timeout(true)), Ok).and_then(|mut c| {
        if setup.is_pipelined {
            c.set_max_deferred(1 << 20);
        }
        serve(c, || {
            steps += 1;
            timeout(steps > whole)
        })
    });
    let (received, place) = (steps.max(1) - 1, format!("{fault:?} at {at} of {ends:?}: {outcome:?}"));
    assert!(
        (whole..=ends[1..].iter().filter(|&&end| end <= at + slack).count()).contains(&received),
        "{received}; {place}"
    );
    let has_halves = !matches!(setup.carrier, Carrier::Nats | Carrier::WebSocket);
    let can_read = fault == Fault::Stall || (fault == Fault::HalfClose && has_halves);
    let is_right = match (&outcome, fault) {
        (Ok(()), _) => received == MESSAGES,
        _ if received == MESSAGES && can_read => false,
        (Err(Error::TimedOut), Fault::Stall) => true,
        (Err(Error::Truncated), Fault::Cut | Fault::HalfClose) => !ends.contains(&at),
        (Err(Error::Disconnected), Fault::Cut | Fault::HalfClose) => at < ends[0] || at <= ends[received],
        _ => false,
    };
    assert!(is_right, "{place}");
    drop(peer);
}

/// The seed picks how the steps are taken at each byte, and where the peer's bytes are split.
pub fn at_every_byte_on_every_carrier() -> Result<()> {
    let (postcard, json, cbor) = (script(Postcard)?, script(Json)?, script(Cbor)?);
    std::thread::scope(|scope| {
        for &carrier in CARRIERS.iter().filter(|carrier| !carrier.is_local() && carrier.is_available()) {
            let script = match carrier {
                Carrier::TcpInJson => &json,
                Carrier::TokioInCbor => &cbor,
                _ => &postcard,
            };
            scope.spawn(move || {
                let mut random = fastrand::Rng::with_seed(carrier as u64);
                for at in 0..=script.0.len() {
                    for fault in [Fault::Cut, Fault::Stall, Fault::HalfClose] {
                        let (setup, split) = (Setup::numbered(carrier, random.u8(..8)), random.usize(..=at));
                        setup.run(|| interrupt(setup, fault, script, at, split));
                    }
                }
            });
        }
    });
    Ok(())
}
