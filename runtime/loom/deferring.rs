//! The wake-ups of deferred replies, over a local link.

use std::future::poll_fn;
use std::task::{Poll, Waker};

use loom::future::block_on;
use loom::thread;

use crate::link::driver::Event;
use crate::link::endpoint::Link;
use crate::protocol::outline::{Outline, State, StateId};
use crate::protocol::{Expected, PayloadType, ReplyCursor};
use crate::rt::WaitMode;
use crate::{Error, Result};

/// These have more steps than the models of a plain link, so they get one pre-emption fewer.
fn model(test: impl Fn() + Send + Sync + 'static) {
    crate::model_with(2, test);
}

fn defer(link: &mut Link) -> Link {
    let mut outline = Outline::default();
    let start = outline.add(State::Payload(PayloadType::of::<u8>(), StateId::STOP));
    link.defer(ReplyCursor::new(outline, start), Ok(()))
}

fn receive(link: &mut Link) -> Result<u8> {
    block_on(poll_fn(|context| link.poll_arrival(context, || Expected::Anything)))?;
    link.take_value()
}

fn send(link: &mut Link, number: u8) -> Result<()> {
    block_on(poll_fn(|context| link.poll_capacity(context)))?;
    link.put_value(number)
}

fn answer(mut peer: Link, count: u8) -> thread::JoinHandle<()> {
    thread::spawn(move || (0..count).for_each(|number| send(&mut peer, number).unwrap()))
}

#[test]
fn each_reader_is_woken_whoever_takes_its_reply_in() {
    model(|| {
        let (mut link, peer) = Link::pair(None);
        let (mut first, mut second) = (defer(&mut link), defer(&mut link));
        let (peer, reader) = (answer(peer, 2), thread::spawn(move || receive(&mut first)));
        assert_eq!((receive(&mut second), reader.join().unwrap()), (Ok(1), Ok(0)));
        peer.join().unwrap();
    });
}

#[test]
fn a_reader_that_is_no_longer_polled_or_is_dropped_stalls_nobody() {
    for is_dropped in [false, true] {
        model(move || {
            let (mut link, peer) = Link::pair(None);
            let (first, peer) = (defer(&mut link), answer(peer, 2));
            let quitter = thread::spawn(move || {
                first.watch(Event::Arrival, &mut None, Some(Waker::noop()), WaitMode::Task);
                (!is_dropped).then_some(first)
            });
            assert_eq!(receive(&mut link), Ok(1));
            assert!(quitter.join().is_ok() && peer.join().is_ok());
        });
    }
}

#[test]
fn a_sender_that_waits_for_room_makes_room_for_the_peer() {
    model(|| {
        let (mut link, mut peer) = Link::pair(Some(1));
        let mut replies = [defer(&mut link), defer(&mut link)];
        send(&mut link, 0).unwrap();
        let peer =
            thread::spawn(move || send(&mut peer, 0).and(send(&mut peer, 1)).and(receive(&mut peer)).map(|_| peer));
        assert_eq!(send(&mut link, 1), Ok(()));
        assert_eq!(replies.each_mut().map(receive), [Ok(0), Ok(1)]);
        assert!(peer.join().unwrap().is_ok());
    });
}

#[test]
fn every_reader_learns_that_the_peer_is_gone() {
    model(|| {
        let (mut link, peer) = Link::pair(None);
        let (first, mut second) = (defer(&mut link), defer(&mut link));
        let (peer, reader) = (answer(peer, 0), thread::spawn(move || receive(&mut second)));
        let mut ticket = None;
        block_on(poll_fn(|context| {
            match first.watch(Event::Arrival, &mut ticket, Some(context.waker()), WaitMode::Task) {
                true => Poll::Ready(()),
                false => Poll::Pending,
            }
        }));
        assert_eq!(reader.join().unwrap(), Err(Error::Disconnected));
        peer.join().unwrap();
    });
}
