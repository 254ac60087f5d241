//! Dropping unread messages.
//!
//! One can be an endpoint with unread messages of its own, and so on for longer than the stack is deep. So the
//! outermost drop takes them in turn.

use std::any::Any;
use std::cell::RefCell;
use std::mem::ManuallyDrop;

type Unread = Vec<Box<dyn Any>>;

// It has no destructor, so it still serves while the thread's other locals are dropped. It is empty by then.
thread_local!(static WAITING: RefCell<ManuallyDrop<Option<Unread>>> = const { RefCell::new(ManuallyDrop::new(None)) });

/// Empties the list when it is dropped.
struct Outermost;

impl Drop for Outermost {
    fn drop(&mut self) {
        while let Some(next) = WAITING.with_borrow_mut(|waiting| waiting.as_mut().and_then(Vec::pop)) {
            drop(next);
        }
        WAITING.with_borrow_mut(|waiting| **waiting = None);
    }
}

#[cold]
pub(super) fn discard(unread: Box<dyn Any>) {
    let is_outermost = WAITING.try_with(|waiting| {
        let mut waiting = waiting.borrow_mut();
        let is_outermost = waiting.is_none();
        waiting.get_or_insert_default().push(unread);
        is_outermost
    });
    if is_outermost == Ok(true) {
        // If a payload's own drop panics, this one finishes the list.
        let _after_a_panic = Outermost;
        drop(Outermost);
    }
}
