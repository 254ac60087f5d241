//! Collections for the crates of the macro. They are not public API.
//!
//! Every user compiles those crates, and the standard collections, copied for each type of key, would be a third of
//! their code. These keep what is generic small.

mod hashed;
mod ordered;

pub use hashed::{HashMap, HashSet};
pub use ordered::{Map, Set, sort, sort_by_key};

pub trait Listed: Iterator + Sized {
    /// `collect` into a vector, which would bring some ten functions for each type of iterator.
    fn list(self) -> Vec<Self::Item> {
        let mut items = Vec::new();
        for item in self {
            items.push(item);
        }
        items
    }
}

impl<I: Iterator> Listed for I {}
