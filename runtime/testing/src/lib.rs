//! Tests one side of a protocol against a random peer, which is made of nothing but the protocol.
//!
//! Add this crate to `[dev-dependencies]`. Any definition from `session_types!` then has a [`Peer`].
//!
//! ```
//! use session_shades::{Chan, Result, session_types};
//! use session_shades_testing::Peer;
//!
//! session_types! { type Calc = &{ divide: ?u8.?u8.!u8.Calc, quit: end }; }
//!
//! fn serve(mut c: Chan<Calc>) -> Result<()> {
//!     loop {
//!         match c.offer()? {
//!             CalcChoice::Divide(divide) => {
//!                 let (x, divide) = divide.recv()?;
//!                 let (y, divide) = divide.recv()?;
//!                 c = divide.send(x / y)?;
//!             }
//!             CalcChoice::Quit(quit) => return quit.close(),
//!         }
//!     }
//! }
//!
//! let failure = Peer::<Calc>::new().run(serve).unwrap_err();
//! assert_eq!(failure.conversation(), ["&divide", "?0", "?0"]);
//!
//! Peer::<Calc>::new().payload::<u8>(|u| u.int_in_range(1..=9)).faults().check(serve);
//! ```
//!
//! `docs/testing.md` in the repository says what makes a run fail, and how values are drawn.

mod conversation;
mod coverage;
mod failure;
mod panics;
mod peer;
mod random;
mod run;
mod script;
mod search;
mod session;
mod shrink;
mod subject;
mod tape;
mod transport;
mod values;

pub use arbitrary;
pub use coverage::Coverage;
pub use failure::Failure;
pub use peer::Peer;
pub use subject::Outcome;
