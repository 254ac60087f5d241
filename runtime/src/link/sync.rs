//! The primitives of `local`. `tests/loom` builds that with loom's in their place.

pub(super) use std::sync::atomic::AtomicBool;
pub(crate) use std::sync::{Arc, Mutex, MutexGuard};
