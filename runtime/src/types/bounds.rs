//! The traits in the signatures of this crate's functions, so that a bound which rustc asks for can be written.
//!
//! Most generic code needs only [`Protocol`](crate::Protocol), [`Sends`](crate::Sends),
//! [`Receives`](crate::Receives) and [`Part`](crate::Part). For any other step, copy the `where` clause of its method. These traits are for
//! bounds: do not implement them, or call their functions.
//!
//! ```
//! use session_shades::bounds::{Allows, ConnectsTo, Step, method};
//! use session_shades::{Chan, Protocol, Result, connect};
//!
//! fn finish<P: Step<H>, H: Allows<method::Close>>(c: Chan<P>) -> Result<()> {
//!     c.close()
//! }
//!
//! fn join<A: Protocol + ConnectsTo<B>, B>() -> (Chan<A>, Chan<B>) {
//!     connect()
//! }
//! ```

pub use super::choice::{Cases, Choice, Offer, Pick, Select};
pub use super::count::{InputCount, OutputCount};
pub use super::fits::{CastsTo, ConnectsTo};
pub use super::frame::{Enter, Exit, Frame, OneExit, Whole};
pub use super::index::Counter;
pub use super::side::{Facing, Flipped, Push, Same, Side, Sided, Wrap};
pub use super::stack::Stack;
pub use super::start::{NoSeed, Start};
pub use super::symbol::Symbol;
pub use super::turn::{Allows, Payload, method};
pub use super::turn::{WhereItEnds, WhereItOffers, WhereItReceives, WhereItReturns, WhereItSelects, WhereItSends};
pub use super::unfold::{Land, Step, Unfold};
pub use super::value::{Definition, Value};
pub use super::widen::Widen;
pub use crate::chan::{Opens, Runs};
