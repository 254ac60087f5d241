//! What generated code needs. None of it is public API, and any release may change it.

pub use std::marker::PhantomData;
pub use std::result::Result::{Err, Ok};

pub use session_shades_macros::expand;

pub use crate::__session_shades_if_wire as if_wire;
pub use crate::link::Link;
pub use crate::types::choice::{Absent, Arm, Branch, Cases, Choice, Label, Offer, Pick, Select, arm, endpoint};
pub use crate::types::fits::{Compare, Different, Fits};
pub use crate::types::frame::{ByContinuation, Frame, FrameId, Inner, Own};
pub use crate::types::index::{Counter, S_until_widen, Stack, Symbol, Widen};
pub use crate::types::index::{add, has_top, pop_many, predecessor, push_all, subtract, successor};
pub use crate::types::side::{Facing, Flipped, Push, Same, Wrap};
pub use crate::types::start::{NoSeed, Start, fixed};
pub use crate::types::states::{Mention, Parts, dual, input, input_chan, output, output_chan};
pub use crate::types::unfold::Equation;
pub use crate::types::value::{Definition, Value};
#[cfg(feature = "wire")]
pub use crate::wire::private as wire;
pub use crate::{Chan, Dual, Dyn, DynStack, End, Error, Input, InputChan, Nil, Output, OutputChan, Result, Ret, S, Z};

/// Keeps its items only if the `wire` feature is on. The macro's own feature cannot tell: cargo builds the macro once,
/// even where it builds this crate both with and without.
#[cfg(feature = "wire")]
#[doc(hidden)]
#[macro_export]
macro_rules! __session_shades_if_wire {
    ($($items:tt)*) => { $($items)* };
}

/// Keeps its items only if the `wire` feature is on.
#[cfg(not(feature = "wire"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __session_shades_if_wire {
    ($($items:tt)*) => {};
}

/// Stands for a definition that was refused. `ERROR` is a constant that failed to compile, and rustc reports nothing
/// more about a type with such a part.
pub struct Refused<Parameters, const ERROR: usize>(PhantomData<Parameters>);
