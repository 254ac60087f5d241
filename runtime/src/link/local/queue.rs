//! A queue of messages that holds a label and a payload in itself.
//!
//! That is all of most turns. They then need no allocation, and share their cache lines with the lock around them.

use std::collections::VecDeque;

use super::cold_drop::ColdDrop;
use crate::protocol::Message;

/// The fields are in the order of the messages.
#[repr(C)]
pub(super) struct Queue<V> {
    label: Option<u32>,
    value: Option<V>,
    rest: ColdDrop<VecDeque<Message<V>>>,
}

impl<V> Default for Queue<V> {
    #[inline(always)]
    fn default() -> Self {
        Self { label: None, value: None, rest: ColdDrop::default() }
    }
}

impl<V> Queue<V> {
    /// An empty one with room for `count` messages. Its memory was probably last used on another core, so all of it is
    /// written now, which fetches it in one go and not by the message.
    pub fn warmed(count: usize) -> Self {
        let mut rest = std::hint::black_box((0..count).map(|_| Message::Label(0)).collect::<VecDeque<_>>());
        rest.clear();
        Self { label: None, value: None, rest: ColdDrop::new(rest) }
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.label.is_none() && self.value.is_none() && self.rest.is_empty()
    }

    #[inline]
    pub fn len(&self) -> usize {
        usize::from(self.label.is_some()) + usize::from(self.value.is_some()) + self.rest.len()
    }

    /// How many messages are not in the queue itself.
    #[inline]
    pub fn spilt(&self) -> usize {
        self.rest.len()
    }

    #[inline]
    pub fn push_label(&mut self, hash: u32) {
        if self.is_empty() { self.label = Some(hash) } else { self.spill(|| Message::Label(hash)) }
    }

    /// The value is made in its place, as a copy of one that has just been made stalls the processor.
    #[inline]
    pub fn push_value(&mut self, value: impl FnOnce() -> V) {
        if self.rest.is_empty() && self.value.is_none() {
            std::mem::forget(self.value.replace(value()));
        } else {
            self.spill(|| Message::Value(value()));
        }
    }

    #[inline]
    fn spill(&mut self, message: impl FnOnce() -> Message<V>) {
        let place = self.rest.len();
        self.rest.push_back(Message::Label(0));
        std::mem::forget(std::mem::replace(&mut self.rest[place], message()));
    }

    /// It takes the reader, as to return messages from three places would copy them through the stack.
    #[inline(always)]
    pub fn pop<R>(&mut self, read: impl FnOnce(Message<V>) -> R) -> Option<R> {
        if let Some(hash) = self.label.take() {
            Some(read(Message::Label(hash)))
        } else if let Some(value) = self.value.take() {
            Some(read(Message::Value(value)))
        } else {
            self.rest.pop_front().map(read)
        }
    }

    /// Moves the first message of `other` to this queue.
    #[inline(never)]
    pub fn take_one(&mut self, other: &mut Self) {
        other.pop(|message| match message {
            Message::Label(hash) => self.push_label(hash),
            Message::Value(value) => self.push_value(|| value),
        });
    }

    /// Moves all of `other` to this queue, which must be empty. It writes no more of `other` than it must.
    #[inline]
    pub fn take_all(&mut self, other: &mut Self) {
        self.label = other.label.take();
        if other.value.is_some() {
            std::mem::forget(std::mem::replace(&mut self.value, other.value.take()));
        }
        if !other.rest.is_empty() {
            std::mem::swap(&mut self.rest, &mut other.rest);
        }
    }
}
