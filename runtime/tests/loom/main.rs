//! The runtime's own synchronisation, under every interleaving with up to two pre-emptions.
//! A lost wake-up is a deadlock, which loom reports.
//!
//! Loom does not see inside crossbeam's channel, and takes each operation on it as one step.

#![expect(dead_code, reason = "the models use only a part of the modules that they include")]

#[path = "../../src/link/local.rs"]
mod local;
#[path = "../../src/link/signal.rs"]
mod signal;

mod sync {
    pub use loom::sync::atomic::{AtomicBool, AtomicU8, AtomicUsize, fence};
    pub use loom::sync::{Arc, Mutex, MutexGuard};
}

use std::future::poll_fn;
use std::task::Poll;

use local::{Gone, Local};
use loom::future::block_on;
use loom::thread;

fn model(test: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(2);
    builder.check(test);
}

fn receive(end: &mut Local<u8>) -> Result<u8, Gone> {
    block_on(poll_fn(|context| end.signal().poll(context, || end.is_ready())));
    end.receive()
}

fn send(end: &mut Local<u8>, message: u8) -> Result<(), Gone> {
    block_on(poll_fn(|context| end.signal().poll(context, || end.has_room())));
    end.send(message)
}

#[test]
fn messages_arrive_in_order_and_then_the_disconnection() {
    // Four go through the slots, the making of the channel, and the channel.
    for (count, capacity) in [(0, None), (1, None), (4, None), (3, Some(1))] {
        model(move || {
            let [mut near, mut far] = Local::pair(capacity);
            let sender = thread::spawn(move || (0..count).for_each(|message| send(&mut far, message).unwrap()));
            (0..count).for_each(|message| assert_eq!(receive(&mut near), Ok(message)));
            assert_eq!(receive(&mut near), Err(Gone));
            sender.join().unwrap();
        });
    }
}

#[test]
fn a_sender_that_waits_for_room_is_woken_by_a_drop() {
    model(|| {
        let [mut near, far] = Local::pair(Some(1));
        near.send(0).unwrap();
        let dropper = thread::spawn(|| drop(far));
        assert_eq!(send(&mut near, 1), Err(Gone));
        dropper.join().unwrap();
    });
}

#[test]
fn a_watcher_is_woken_though_another_gives_up() {
    model(|| {
        let [near, mut far] = Local::<u8>::pair(None);
        let near = sync::Arc::new(near);
        let (quitter, mut ticket) = (near.clone(), None);
        let quitter = thread::spawn(move || {
            quitter.signal().watch(&mut ticket, std::task::Waker::noop());
            quitter.signal().forget(ticket.unwrap());
        });
        let sender = thread::spawn(move || far.send(1).map(|()| far));
        block_on(poll_fn(|context| {
            near.signal().watch(&mut ticket, context.waker());
            if near.is_ready() { Poll::Ready(()) } else { Poll::Pending }
        }));
        assert!(quitter.join().is_ok() && sender.join().unwrap().is_ok());
    });
}
