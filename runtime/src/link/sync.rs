//! The primitives of `local` and `mailbox`. The package in `loom` builds those with loom's in their place.

pub(super) use std::sync::atomic::AtomicU8;
pub(crate) use std::sync::{Arc, Mutex, MutexGuard};
