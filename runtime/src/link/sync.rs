//! The primitives of `signal` and `local`. `tests/loom` builds those two with loom's in their place.

pub(super) use std::sync::atomic::{AtomicBool, AtomicU8, AtomicUsize, fence};
pub(super) use std::sync::{Arc, Mutex, MutexGuard};
