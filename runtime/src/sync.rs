//! The primitives of the local channel and the pipeline. The package in `loom` builds those with loom's in their place.

use std::sync::PoisonError;
pub(crate) use std::sync::atomic::AtomicU8;
pub(crate) use std::sync::{Arc, Mutex, MutexGuard};

/// Nothing in this crate is left half done by a panic, so a poisoned lock is as good as any.
#[inline]
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
