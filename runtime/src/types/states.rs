//! The states that are built in.

use std::marker::PhantomData;

use super::part::Closed;

/// Stands for a Rust type that a state mentions but holds no value of. It is `Send` and `Sync` whatever `T` is.
pub type Mention<T> = PhantomData<fn(T) -> T>;

/// The state `end`: all that is left is to [`close`](crate::Chan::close).
///
/// ```
/// let (a, b) = session_shades::channel::<session_shades::End>();
/// assert!(a.close().and(b.close()).is_ok());
/// ```
#[derive(Debug)]
pub struct End;

/// The state `!T.K`: [`send`](crate::Chan::send) a `T`, and go on as `K`.
///
/// ```
/// use session_shades::{End, Output, channel};
///
/// let (a, b) = channel::<Output<u8, End>>();
/// a.send(7)?.close()?;
/// assert_eq!(b.recv()?.0, 7);
/// # Ok::<(), session_shades::Error>(())
/// ```
#[derive(Debug)]
pub struct Output<T, K>(pub(crate) Mention<T>, pub(crate) K);

/// The state `?T.K`: [`recv`](crate::Chan::recv) a `T`, and go on as `K`.
///
/// ```
/// use session_shades::{End, Input, channel};
///
/// let (a, b) = channel::<Input<u8, End>>();
/// b.send(7)?.close()?;
/// assert_eq!(a.recv()?.0, 7);
/// # Ok::<(), session_shades::Error>(())
/// ```
#[derive(Debug)]
pub struct Input<T, K>(pub(crate) Mention<T>, pub(crate) K);

/// The state `!P.K` where `P` is a session: [`send`](crate::Chan::send) a `Chan<P>`, and go on as `K`.
///
/// ```
/// use session_shades::{Chan, End, OutputChan, channel};
///
/// let (a, b) = channel::<OutputChan<End, End>>();
/// a.send(Chan::ended())?.close()?;
/// b.recv()?.0.close()?;
/// # Ok::<(), session_shades::Error>(())
/// ```
#[derive(Debug)]
pub struct OutputChan<P, K>(pub(crate) P, pub(crate) K);

/// The state `?P.K` where `P` is a session: [`recv`](crate::Chan::recv) a `Chan<P>`, and go on as `K`.
///
/// ```
/// use session_shades::{Chan, End, InputChan, channel};
///
/// let (a, b) = channel::<InputChan<End, End>>();
/// b.send(Chan::ended())?.close()?;
/// a.recv()?.0.close()?;
/// # Ok::<(), session_shades::Error>(())
/// ```
#[derive(Debug)]
pub struct InputChan<P, K>(pub(crate) P, pub(crate) K);

/// The other side of `P`: it receives where `P` sends, and selects where `P` offers.
///
/// ```
/// use session_shades::{Chan, Dual, Result, session_types};
///
/// session_types! { type Square = ?u32.!u64.end; }
///
/// fn ask(c: Chan<Dual<Square>>) -> Result<u64> {
///     let (answer, c) = c.send(12)?.recv()?;
///     c.close().map(|()| answer)
/// }
/// ```
#[derive(Debug)]
pub struct Dual<P>(pub(crate) P);

/// The state `dual P`.
pub fn dual<P>(state: P) -> Dual<P> {
    Dual(state)
}

/// A built-in state, taken apart.
pub trait Parts {
    /// Its payload or `()`, and the state within it.
    type Parts;

    /// Those two.
    fn parts(self) -> Self::Parts;
}

impl<P> Parts for Dual<P> {
    type Parts = ((), P);

    fn parts(self) -> ((), P) {
        ((), self.0)
    }
}

impl<K> Parts for Closed<K> {
    type Parts = ((), K);

    fn parts(self) -> ((), K) {
        ((), self.0)
    }
}

macro_rules! message_parts {
    ($($message:ident: $payload:ty),*) => {$(
        impl<T, K> $message<T, K> {
            #[doc(hidden)]
            pub fn __new(payload: $payload, next: K) -> Self {
                Self(payload, next)
            }
        }

        impl<T, K> Parts for $message<T, K> {
            type Parts = ($payload, K);

            fn parts(self) -> Self::Parts {
                (self.0, self.1)
            }
        }
    )*};
}

message_parts!(Output: Mention<T>, Input: Mention<T>, OutputChan: T, InputChan: T);
