//! Automata as pictures. Whatever a user named is escaped, so that it stays text.

mod picture;
mod svg;

pub use picture::Picture;
pub use svg::{Palette, svg};
