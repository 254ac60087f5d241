//! Protocols as types.
//!
//! Write a protocol as equations in [`session_types!`]. The macro checks them, and generates a type for each, which
//! a [`Chan`] then follows step by step. A step out of turn does not compile, and neither does a client that does
//! not fit its server.
//!
//! ```
//! use session_shades::{Chan, Result, connect, session_types};
//!
//! session_types! {
//!     type Calc = &{ add: ?i64.?i64.!i64.Calc, quit: end };
//!     type Client = +{ add: !i64.!i64.?i64.Client, quit: end };
//!     assert dual(Calc, Client);
//! }
//!
//! fn serve(mut c: Chan<Calc>) -> Result<()> {
//!     loop {
//!         match c.offer()? {
//!             CalcChoice::Add(add) => {
//!                 let (x, add) = add.recv()?;
//!                 let (y, add) = add.recv()?;
//!                 c = add.send(x + y)?;
//!             }
//!             CalcChoice::Quit(quit) => return quit.close(),
//!         }
//!     }
//! }
//!
//! let (server, client) = connect::<Calc, Client>();
//! std::thread::spawn(|| serve(server));
//! let (sum, client) = client.select(ClientChoice::Add)?.send(2)?.send(3)?.recv()?;
//! assert_eq!(sum, 5);
//! client.select(ClientChoice::Quit)?.close()?;
//! # Ok::<(), session_shades::Error>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | start a session | [`channel`], [`connect`], [`channel_bounded`], [`channel_at`] |
//! | take a step | [`send`](Chan::send), [`recv`](Chan::recv), [`select`](Chan::select), [`offer`](Chan::offer), [`close`](Chan::close), each also `_async` |
//! | loop over a counter or a stack | [`widen`](Chan::widen), [`case`](Chan::case) |
//! | recurse over a tree | [`call`](Chan::call), [`enter`](Chan::enter) |
//! | keep an endpoint in a struct | [`Slot`] |
//! | write generic code | [`Protocol`], [`Sends`], [`Receives`], [`Part`] |
//! | wait | [`is_ready`](Chan::is_ready), [`ready_timeout`](Chan::ready_timeout), [`ready`](Chan::ready), [`wait_any`] |
//! | wait for room to send | [`has_room`](Chan::has_room), [`room_timeout`](Chan::room_timeout), [`room`](Chan::room) |
//! | end early, or learn that the peer has | [`abort`](Chan::abort), [`is_closed`](Chan::is_closed), [`closed`](Chan::closed) |
//! | pipeline requests | [`defer`](Chan::defer) |
//! | give each call a session of its own | [`Dialer`] |
//! | cross a network | the module `wire`, with the cargo feature `wire` or `tokio` |

#[doc(hidden)]
#[path = "private.rs"]
pub mod __private;
pub mod bounds;
mod chan;
#[cfg(feature = "wire")]
mod codec;
mod error;
mod link;
mod protocol;
mod rt;
mod sync;
#[cfg(feature = "testing")]
mod testing;
mod types;
#[cfg(feature = "wire")]
pub mod wire;

pub use chan::{
    Dialer, Protocol, Receives, Rest, Sends, Slot, Waitable, channel, channel_at, channel_bounded, connect, connect_at,
    wait_any, wait_any_timeout,
};
pub use error::{Error, Result};
pub use types::defer::{Defers, Reply};
pub use types::endpoint::Chan;
pub use types::frame::Ret;
pub use types::index::{Dyn, S, Z};
pub use types::opposite::Opposite;
pub use types::part::{Closed, Part, Then};
pub use types::stack::{DynStack, Nil};
pub use types::states::{Dual, End, Input, InputChan, Output, OutputChan};

/// The futures that the methods of [`Chan`] return, for code that must name one.
///
/// ```
/// use session_shades::async_steps::Receiving;
/// use session_shades::{Chan, End, Input};
///
/// struct Call {
///     answer: Receiving<Input<u8, End>, (u8, Chan<End>)>,
/// }
///
/// fn call(c: Chan<Input<u8, End>>) -> Call {
///     Call { answer: c.recv_async() }
/// }
/// ```
pub mod async_steps {
    pub use crate::chan::{Closing, Departure, Flushing, Ready, Receiving, Room, Sending};
}

/// Defines protocols by equations, checks them, and generates their types.
///
/// | write | for |
/// |---|---|
/// | `!T.K`, `?T.K` | send or receive a `T`, which is a Rust type or a session; then `K` |
/// | `+{ a: K, b: L }`, `&{ a: K, b: L }` | select a label, or offer them to the peer |
/// | `end` | the session is over |
/// | `A; B`, `skip` | `A` and then `B`; go on with what follows |
/// | `dual A` | the other side of `A` |
/// | `Name<0>`, `Name<N + 1>` | a counter |
/// | `Name<[]>`, `Name<[Top, ..S]>` | a stack |
/// | `Name<T>`, `Name<K>` | a Rust type or a session as a parameter |
/// | `List<P>`, with `P; ..` in it | a part as a parameter |
/// | `?(N: u32).K`, `!(N: u32).K` | a count: a number that is a counter in `K` |
/// | `use path::{A, B as C};` | definitions from another invocation, module or crate |
/// | `assert dual(A, B);`, `assert for<N> equiv(A<N>, B<N>);` | a claim, which the macro decides |
///
/// Each definition becomes a type with its name. One with labels also has the enum `NameChoice`, and one with
/// patterns the enum `NameCase`. `docs/language.md` in the repository is the full reference.
///
/// ```
/// session_shades::session_types! {
///     /// Counts, and then sends as many numbers.
///     pub type Counter<N> = &{ inc: Counter<N + 1>, dump: Dump<N> };
///     pub type Dump<0> = end;
///     pub type Dump<N + 1> = !u64.Dump<N>;
///
///     // The same protocol, without a counter.
///     pub type Balanced = &{ inc: Balanced; !u64, dump: skip };
///     assert equiv(Counter<0>, Balanced);
/// }
/// ```
#[macro_export]
macro_rules! session_types {
    // Passing `$crate` on lets the dependency be renamed.
    ($($body:tt)*) => { $crate::__private::expand! { ($crate) [] $($body)* } };
}
