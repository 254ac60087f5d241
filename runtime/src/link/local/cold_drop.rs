//! Making the drop of an unused container cheap.

use std::collections::VecDeque;
use std::mem::ManuallyDrop;
use std::ops::{Deref, DerefMut};

/// A container whose default owns nothing.
pub(super) trait Container: Default {
    /// Whether to forget it would leak nothing.
    fn owns_nothing(&self) -> bool;
}

impl<T> Container for Option<T> {
    fn owns_nothing(&self) -> bool {
        self.is_none()
    }
}

impl<T> Container for Vec<T> {
    fn owns_nothing(&self) -> bool {
        self.capacity() == 0
    }
}

impl<T> Container for VecDeque<T> {
    fn owns_nothing(&self) -> bool {
        self.capacity() == 0
    }
}

/// A container that is mostly never used, and then takes one test to drop. Its own drop is kept out of line, as every
/// caller would otherwise save registers for it.
#[derive(Default)]
pub(super) struct ColdDrop<C: Container>(ManuallyDrop<C>);

impl<C: Container> ColdDrop<C> {
    pub fn new(container: C) -> Self {
        Self(ManuallyDrop::new(container))
    }

    #[cold]
    #[inline(never)]
    fn release(&mut self) {
        drop(std::mem::take(&mut *self.0));
    }
}

impl<C: Container> Deref for ColdDrop<C> {
    type Target = C;

    fn deref(&self) -> &C {
        &self.0
    }
}

impl<C: Container> DerefMut for ColdDrop<C> {
    fn deref_mut(&mut self) -> &mut C {
        &mut self.0
    }
}

impl<C: Container> Drop for ColdDrop<C> {
    #[inline(always)]
    fn drop(&mut self) {
        if !self.owns_nothing() {
            self.release();
        }
    }
}
