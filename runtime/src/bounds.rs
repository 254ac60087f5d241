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

// Those with an implementation for every state are hidden except here, or they would fill the page of each user's protocol.
pub use crate::chan::{Opens, Runs};
pub use crate::types::choice::{Cases, Choice, Offer, Pick, Select};
pub use crate::types::count::{InputCount, OutputCount};
pub use crate::types::fits::{CastsTo, ConnectsTo};
pub use crate::types::frame::{Enter, Exit, Frame, OneExit, Whole};
pub use crate::types::index::Counter;
pub use crate::types::side::{Facing, Flipped, Push, Same, Side, Sided, Wrap};
pub use crate::types::stack::Stack;
pub use crate::types::start::{NoSeed, Start};
pub use crate::types::symbol::Symbol;
pub use crate::types::turn::{Allows, Payload, method};
pub use crate::types::turn::{
    WhereItEnds, WhereItOffers, WhereItReceives, WhereItReturns, WhereItSelects, WhereItSends,
};
pub use crate::types::unfold::{Land, Step, Unfold};
pub use crate::types::value::{Definition, Value};
pub use crate::types::widen::Widen;
