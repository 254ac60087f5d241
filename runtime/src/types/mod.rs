//! Protocols as Rust types.
//!
//! A state is a value too, which holds whatever of its indices is known only at run time. The macro generates a
//! struct for each definition and says, through the traits here, what one step of it is. Everything else, the dual
//! side included, is derived from that.

pub mod choice;
pub mod count;
pub mod defer;
#[cfg(feature = "wire")]
pub mod described;
pub mod endpoint;
pub mod export;
pub mod fits;
pub mod frame;
pub mod index;
#[cfg(feature = "wire")]
pub mod listed;
pub mod noted;
pub mod opposite;
pub mod part;
pub mod plain;
pub mod side;
pub mod stack;
pub mod start;
pub mod states;
pub mod symbol;
pub mod turn;
pub mod unfold;
pub mod value;
pub mod widen;
