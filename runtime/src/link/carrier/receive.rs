//! A blocking receive within the process.

use std::task::Poll;

use crate::Result;
use crate::link::local::Local;
use crate::link::mailbox::News;
use crate::link::message::{Instead, Value};
use crate::link::park::{self, Pace};
use crate::link::queue::Message;

/// It and its callers are always inlined, as each copy of a message through the stack stalls the processor.
#[inline(always)]
pub(super) fn receive<T>(
    local: &mut Local<Value>,
    read: impl FnOnce(Message<Value>) -> Result<T, Instead>,
) -> Result<T> {
    if local.has_read_all() {
        wait_for_arrival(local);
    }
    local.receive(read).unwrap_or(Err(Instead::Nothing)).map_err(|instead| instead.of(std::any::type_name::<T>()))
}

#[inline(never)]
fn wait_for_arrival(local: &mut Local<Value>) {
    if !local.take_news() {
        wait_longer(local);
    }
}

#[inline(never)]
fn wait_longer(local: &mut Local<Value>) {
    // To keep right behind a stream would take the mailbox from the sender's core for every message.
    if local.expects_full_batch() && park::linger(|| local.take_full_batch()) {
        return;
    }
    park::wait(Pace::Steady, |waker| {
        match local.news() {
            News::Nothing if waker.is_none() => return Poll::Pending,
            // To take a label alone would fight the sender for the lock just as it sends the payload.
            News::Label => park::hesitate(|| local.news() != News::Label),
            News::Nothing | News::Other => {}
        }
        local.poll_arrival(waker)
    });
}
