//! Lets an endpoint be shared, though its parts cannot be.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Only a borrower takes the lock.
#[derive(Default)]
pub(crate) struct Owned<T>(Mutex<T>);

impl<T> Owned<T> {
    #[cfg(feature = "wire")]
    pub fn new(value: T) -> Self {
        Self(Mutex::new(value))
    }

    #[cfg(feature = "wire")]
    pub fn into_inner(self) -> T {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    #[inline]
    pub fn get(&mut self) -> &mut T {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
