//! The runtime's own synchronisation, under every interleaving with up to three pre-emptions.
//! A lost wake-up is a deadlock, which loom reports.
//!
//! Loom does not see inside crossbeam's channel, and takes each operation on it as one step.

#![allow(
    dead_code,
    unused_imports,
    missing_docs,
    clippy::large_enum_variant,
    reason = "the models use only a part of the modules that they include"
)]

mod deferring;
#[path = "../src/error.rs"]
mod error;

#[path = "../src/protocol/mod.rs"]
mod protocol;
#[path = "../src/rt/mod.rs"]
mod rt;

#[path = "../src/link"]
mod link {
    mod carrier;
    pub mod driver;
    pub mod endpoint;
    pub mod local;
    mod pipeline;
    mod policy;
    mod relocation;
}

mod sync {
    pub use loom::sync::atomic::AtomicU8;
    pub use loom::sync::{Arc, Mutex, MutexGuard};

    pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
        mutex.lock().unwrap()
    }
}

use std::future::poll_fn;
use std::task::{Poll, Waker};

use error::{Error, Result};
use link::local::{self, Gone};
use loom::future::block_on;
use loom::thread;
use protocol::Message;

/// With batches so small that a few messages reach the backlog.
type Local = local::End<u8, 1>;

fn model(test: impl Fn() + Send + Sync + 'static) {
    model_with(3, test);
}

fn model_with(preemptions: usize, test: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound = Some(preemptions);
    builder.check(test);
}

async fn receive(end: &mut Local) -> Result<u8, Gone> {
    poll_fn(|context| end.poll_arrival(Some(context.waker()))).await;
    end.receive(|message| match message {
        Message::Label(hash) => hash as u8,
        Message::Value(value) => value,
    })
}

async fn send(end: &mut Local, message: u8) -> Result<(), Gone> {
    poll_fn(|context| end.poll_room(Some(context.waker()))).await;
    if message.is_multiple_of(3) { end.send_label(message.into()) } else { end.send_value(|| message) }
}

fn spawn_sender(mut end: Local, count: u8) -> thread::JoinHandle<()> {
    thread::spawn(move || {
        (0..count).for_each(|message| block_on(send(&mut end, message)).unwrap());
        end.close();
    })
}

#[test]
fn messages_arrive_in_order_and_then_the_disconnection() {
    for (count, capacity) in [(0, None), (1, None), (6, None), (3, Some(1))] {
        model(move || {
            let [mut near, far] = Local::pair(capacity);
            let sender = spawn_sender(far, count);
            block_on(async {
                for message in 0..count {
                    assert_eq!(receive(&mut near).await, Ok(message));
                }
                assert_eq!(receive(&mut near).await, Err(Gone));
            });
            sender.join().unwrap();
        });
    }
}

#[test]
fn an_endpoint_that_moves_between_tasks_wakes_the_latest() {
    model(|| {
        let [mut near, far] = Local::pair(None);
        let sender = spawn_sender(far, 2);
        _ = near.poll_arrival(Some(Waker::noop()));
        assert_eq!([(); 3].map(|()| block_on(receive(&mut near))), [Ok(0), Ok(1), Err(Gone)]);
        sender.join().unwrap();
    });
}

#[test]
fn a_sender_that_waits_for_room_is_woken_by_a_drop() {
    model(|| {
        let [mut near, far] = Local::pair(Some(1));
        near.send_value(|| 0).unwrap();
        let dropper = spawn_sender(far, 0);
        assert_eq!(block_on(send(&mut near, 1)), Err(Gone));
        dropper.join().unwrap();
    });
}

#[test]
fn a_watcher_is_woken_though_another_gives_up() {
    model(|| {
        let [near, mut far] = Local::pair(None);
        let near = loom::sync::Arc::new(near);
        let (quitter, mut ticket) = (near.clone(), None);
        let quitter = thread::spawn(move || {
            quitter.watch(&mut ticket, Some(Waker::noop()));
            quitter.watch(&mut ticket, None);
        });
        let sender = thread::spawn(move || far.send_value(|| 1));
        block_on(poll_fn(
            |context| {
                if near.watch(&mut ticket, Some(context.waker())) { Poll::Ready(()) } else { Poll::Pending }
            },
        ));
        assert!(quitter.join().is_ok() && sender.join().unwrap().is_ok());
    });
}
