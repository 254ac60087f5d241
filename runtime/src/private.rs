//! What generated code needs. None of it is public API, and any release may change it.

pub use std::marker::PhantomData;
pub use std::result::Result::{Err, Ok};
pub use std::vec::Vec;

pub use session_shades_macros::{Quietly, expand, imported};

pub use crate::link::Link;
pub use crate::protocol::Table;
#[cfg(feature = "testing")]
pub use crate::testing::private as testing;
pub use crate::types::choice::{
    Absent, Arm, Branch, Choice, Equations, Hashed, Label, Offer, Pick, Select, arm, endpoint,
};
pub use crate::types::count::{Bind, InputCount, OutputCount};
pub use crate::types::defer::generated as reply;
pub use crate::types::export::{
    Applied, Ask, Export, Exported, Home, HomeOf, Meaning, RustKey, StateKey, UseKey, key_of,
};
pub use crate::types::fits::{Compare, Different, Fits};
pub use crate::types::frame::{ByContinuation, Frame, FrameId, Inner, Own};
pub use crate::types::index::{Counter, S_until_widen, add, in_range, predecessor, subtract, successor, sum};
pub use crate::types::noted::Index;
pub use crate::types::opposite::{Opposite, opposite};
pub use crate::types::part::{Closed, Continued, Continues, Ends, Part, Then, closed};
pub use crate::types::plain::{PlainBranch, PlainEquation};
pub use crate::types::side::{Facing, Flipped, Push, Same, Wrap};
pub use crate::types::stack::{Stack, has_top, pop_many, push_all};
pub use crate::types::start::{NoSeed, Start, fixed};
pub use crate::types::states::{Mention, Parts, dual};
pub use crate::types::symbol::{Name, Top_until_widen, pop, push};
pub use crate::types::unfold::Equation;
pub use crate::types::value::{Definition, Parameterised, Value};
pub use crate::types::widen::{AsItIs, ByIndices, Indexed, Widen};
#[cfg(feature = "wire")]
pub use crate::wire::private as wire;
pub use crate::{__session_shades_if_testing as if_testing, __session_shades_if_wire as if_wire};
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

/// The same, for the `testing` feature.
#[cfg(feature = "testing")]
#[doc(hidden)]
#[macro_export]
macro_rules! __session_shades_if_testing {
    ($($items:tt)*) => { $($items)* };
}

/// The same, for the `testing` feature.
#[cfg(not(feature = "testing"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __session_shades_if_testing {
    ($($items:tt)*) => {};
}

/// Stands for a definition that was refused. `ERROR` is a constant that failed to compile, and rustc reports nothing
/// more about a type with such a part.
pub struct Refused<Parameters, const ERROR: usize>(PhantomData<Parameters>);

/// `T`, for an alias that must use its parameters.
pub type Just<T, Unused> = <(PhantomData<T>, Unused) as First>::Is;

/// See [`Just`].
pub trait First {
    /// The first of a pair.
    type Is: ?Sized;
}

impl<T: ?Sized, Unused> First for (PhantomData<T>, Unused) {
    type Is = T;
}

/// `value`, whose type is `B` unless the user has a type of the same name. That is an error of its own.
pub fn known_as<B: 'static>(value: impl std::any::Any) -> B {
    let value: &mut dyn std::any::Any = &mut Some(value);
    value.downcast_mut().and_then(Option::take).expect("a name is defined once")
}
