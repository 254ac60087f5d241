//! Subtyping.
