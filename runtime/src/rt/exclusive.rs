//! Lets an endpoint be `Sync`, though its parts are not.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A mutex that its owner uses without locking. Only one who has a shared reference takes the lock.
#[derive(Default)]
pub(crate) struct ExclusiveMutex<T>(Mutex<T>);

impl<T> ExclusiveMutex<T> {
    pub fn new(value: T) -> Self {
        Self(Mutex::new(value))
    }

    #[inline]
    pub fn get(&mut self) -> &mut T {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
