//! An endpoint behind `&mut`.

use std::fmt;

use super::Chan;
use crate::{Error, Result};

/// Holds an endpoint between exchanges, so that a type which owns a session can have `&mut self` methods.
///
/// An exchange that fails, panics or is cancelled has lost the endpoint, and so has ended the session. Each later one
/// gives [`Error::EmptySlot`].
///
/// ```
/// use session_shades::{Result, Slot, session_types};
///
/// session_types! { type Doubling = +{ double: !u32.?u32.Doubling, quit: end }; }
///
/// struct Client(Slot<Doubling>);
///
/// impl Client {
///     fn double(&mut self, n: u32) -> Result<u32> {
///         self.0.with(|c| c.select(DoublingChoice::Double)?.send(n)?.recv())
///     }
///
///     fn quit(mut self) -> Result<()> {
///         self.0.take()?.select(DoublingChoice::Quit)?.close()
///     }
/// }
/// ```
pub struct Slot<P>(Option<Chan<P>>);

impl<P> Slot<P> {
    /// A slot that holds `endpoint`.
    pub fn new(endpoint: Chan<P>) -> Self {
        Self(Some(endpoint))
    }

    /// Runs an exchange that comes back to the state `P`, and gives its result.
    ///
    /// # Errors
    ///
    /// Whatever `exchange` returns, or [`Error::EmptySlot`].
    pub fn with<R>(&mut self, exchange: impl FnOnce(Chan<P>) -> Result<(R, Chan<P>)>) -> Result<R> {
        self.try_with(exchange)
    }

    /// [`with`](Slot::with), for an exchange that has errors of its own.
    ///
    /// # Errors
    ///
    /// Whatever `exchange` returns, or [`Error::EmptySlot`].
    ///
    /// ```
    /// # use session_shades::{Slot, session_types};
    /// session_types! { type Lines = ?String.Lines; }
    ///
    /// fn number(slot: &mut Slot<Lines>) -> Result<u32, Box<dyn std::error::Error>> {
    ///     slot.try_with(|c| {
    ///         let (text, c) = c.recv()?;
    ///         Ok((text.parse()?, c))
    ///     })
    /// }
    /// ```
    pub fn try_with<R, E: From<Error>>(
        &mut self,
        exchange: impl FnOnce(Chan<P>) -> Result<(R, Chan<P>), E>,
    ) -> Result<R, E> {
        let (result, endpoint) = exchange(self.take()?)?;
        self.0 = Some(endpoint);
        Ok(result)
    }

    /// [`with`](Slot::with), for an async exchange. To drop the future once it has been polled ends the session.
    ///
    /// # Errors
    ///
    /// Whatever `exchange` returns, or [`Error::EmptySlot`].
    ///
    /// ```
    /// # use session_shades::{Result, Slot, session_types};
    /// session_types! { type Doubling = !u32.?u32.Doubling; }
    ///
    /// async fn double(slot: &mut Slot<Doubling>, n: u32) -> Result<u32> {
    ///     slot.with_async(async |c| c.send_async(n).await?.recv_async().await).await
    /// }
    /// ```
    pub async fn with_async<R, F>(&mut self, exchange: impl FnOnce(Chan<P>) -> F) -> Result<R>
    where
        F: Future<Output = Result<(R, Chan<P>)>>,
    {
        self.try_with_async(exchange).await
    }

    /// [`with_async`](Slot::with_async), for an exchange that has errors of its own.
    ///
    /// # Errors
    ///
    /// Whatever `exchange` returns, or [`Error::EmptySlot`].
    pub async fn try_with_async<R, E: From<Error>, F>(&mut self, exchange: impl FnOnce(Chan<P>) -> F) -> Result<R, E>
    where
        F: Future<Output = Result<(R, Chan<P>), E>>,
    {
        let (result, endpoint) = exchange(self.take()?).await?;
        self.0 = Some(endpoint);
        Ok(result)
    }

    /// Takes the endpoint out, for a last exchange.
    ///
    /// # Errors
    ///
    /// [`Error::EmptySlot`].
    pub fn take(&mut self) -> Result<Chan<P>> {
        self.0.take().ok_or(Error::EmptySlot)
    }

    /// The endpoint, to wait on, unless it has been lost or taken.
    pub fn get(&self) -> Option<&Chan<P>> {
        self.0.as_ref()
    }
}

impl<P> fmt::Debug for Slot<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Some(endpoint) => f.debug_tuple("Slot").field(endpoint).finish(),
            None => f.write_str("Slot(empty)"),
        }
    }
}
