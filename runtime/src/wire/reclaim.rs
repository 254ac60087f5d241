//! Giving a stream back at the end of its session.

use std::any::{Any, type_name};
use std::io::{self, ErrorKind};
use std::net::TcpStream;

use super::connection::BufferedStream;
use super::stream::{StdStream, Stream, Taken};
use crate::link::Link;
use crate::types::side::Same;
use crate::types::unfold::Unfold;
use crate::{Chan, End, Result};

impl<P> Chan<P> {
    /// At `end`, in place of `close`: flushes, and gives back the socket that [`tcp`](super::tcp) or a dialect's `tcp`
    /// was given, with the bytes that were read past the session's last message.
    ///
    /// Whatever reads the socket next must read those first. Before TLS, refuse a peer that has sent any.
    ///
    /// # Errors
    ///
    /// If the flush fails, or the session was not opened on such a stream, or has a deferred reply that is still to come.
    ///
    /// ```
    /// # use session_shades::{Chan, End, Result, session_types, wire};
    /// use std::io::{Cursor, Read};
    ///
    /// session_types! { #[session(wire)] type Second = ?u8.end; }
    ///
    /// fn again(c: Chan<End>) -> Result<Chan<Second>> {
    ///     let (socket, read_ahead) = c.into_tcp()?;
    ///     wire::over(Cursor::new(read_ahead).chain(socket.try_clone()?), socket)
    /// }
    /// ```
    pub fn into_tcp(mut self) -> Result<(TcpStream, Vec<u8>)>
    where
        P: Ended,
    {
        self.flush()?;
        reclaim(self.link, |stream| stream.downcast::<StdStream>().ok()?.into_socket())
    }

    /// As [`into_tcp`](Chan::into_tcp), for the reader and the writer that [`over`](super::over) was given.
    ///
    /// # Errors
    ///
    /// As for [`into_tcp`](Chan::into_tcp). A reader that a helper thread is still waiting in cannot be given back.
    pub fn into_halves<R: 'static, W: 'static>(mut self) -> Result<((R, W), Vec<u8>)>
    where
        P: Ended,
    {
        self.flush()?;
        reclaim(self.link, |stream| stream.downcast::<StdStream>().ok()?.into_halves())
    }

    /// As [`into_tcp`](Chan::into_tcp), for the stream that [`over_async`](super::over_async) was given.
    ///
    /// # Errors
    ///
    /// As for [`into_tcp`](Chan::into_tcp).
    #[cfg(feature = "tokio")]
    pub async fn into_stream<S: Unpin + 'static>(mut self) -> Result<(S, Vec<u8>)>
    where
        P: Ended,
    {
        self.flush_async().await?;
        reclaim(self.link, |stream| stream.downcast::<super::stream::TokioStream>().ok()?.into_inner())
    }
}

/// A state whose next step is `end`.
#[diagnostic::on_unimplemented(
    message = "the protocol is not at `end` at `{Self}`",
    label = "a stream is given back only when its session is over"
)]
pub trait Ended {}

#[diagnostic::do_not_recommend]
impl<P: Unfold<Same, Head = End>> Ended for P {}

fn reclaim<S>(link: Link, unwrap: impl FnOnce(Box<dyn Any>) -> Option<S>) -> Result<(S, Vec<u8>)> {
    let mut taken = None;
    link.take_apart(&mut |transport| {
        taken = BufferedStream::of(transport).map(|io| {
            let read_ahead = [io.buffers.inbound.bytes(), &io.stream.take_read_ahead()].concat();
            (std::mem::replace::<Box<dyn Stream>>(&mut io.stream, Box::new(Taken)), read_ahead)
        });
    });
    let reclaimed = taken.and_then(|(stream, read_ahead)| Some((unwrap(stream)?, read_ahead)));
    let reason = || format!("the session has no `{}` to give back, or is still reading it", type_name::<S>());
    reclaimed.ok_or_else(|| io::Error::new(ErrorKind::InvalidInput, reason()).into())
}
