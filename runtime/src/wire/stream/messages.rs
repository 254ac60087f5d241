//! Messages as a stream of bytes.

use std::io::{self, ErrorKind};
use std::pin::Pin;
use std::task::{Context, Poll, Waker, ready};

use super::Stream;
#[cfg(feature = "tokio")]
use super::tokio::poll_on_runtime;
use crate::rt::Wait;
use crate::wire::messages::{Content, Failure, Item, Message, Socket};
use crate::{Error, Result};

/// The most bytes that are sent in one binary message.
const LONGEST_MESSAGE: usize = 64 << 10;

#[cfg(not(feature = "tokio"))]
fn poll_on_runtime<T>(wait: &Wait<'_>, mut poll: impl FnMut(&mut Context<'_>) -> Poll<T>) -> Poll<T> {
    poll(&mut wait.context())
}

pub(in crate::wire) struct MessageStream<S: Socket> {
    socket: Pin<Box<S>>,
    /// Each line is one message of text. Otherwise it means nothing where a message ends.
    is_text: bool,
    /// A message that is being read, and how many of its bytes have been.
    current: Option<(S::Message, usize)>,
    has_ended: bool,
    /// The sink has been closed or has failed, and must not be used again.
    is_shut: bool,
}

impl<S: Socket> MessageStream<S> {
    pub fn new(socket: S, is_text: bool) -> Self {
        Self { socket: Box::pin(socket), is_text, current: None, has_ended: false, is_shut: false }
    }

    /// Gives nothing at the end.
    fn poll_data(&mut self, context: &mut Context<'_>) -> Poll<Result<Option<S::Message>>> {
        // A peer that sends nothing but pings must not keep this from its deadline or its executor.
        for _ in 0..64 {
            let item = if self.has_ended { None } else { ready!(self.socket.as_mut().poll_next(context)) };
            let message = item.map(Item::into_result).transpose().map_err(|failure| {
                session_error(&failure)
                    .unwrap_or_else(|| Error::Io { kind: ErrorKind::Other, message: failure.to_string() })
            });
            match message.as_ref().map(|message| message.as_ref().map(Message::content)) {
                Ok(Some(Content::Control | Content::Data([]))) => continue,
                Ok(Some(Content::Data(_))) => return Poll::Ready(message),
                Ok(Some(Content::Close)) => _ = self.poll_close(context),
                Ok(None) | Err(_) => {}
            }
            self.has_ended = true;
            return Poll::Ready(message.map(|_| None));
        }
        context.waker().wake_by_ref();
        Poll::Pending
    }

    fn poll_sink(
        &mut self,
        wait: &Wait<'_>,
        mut poll: impl FnMut(Pin<&mut S>, &mut Context<'_>) -> Poll<Result<(), S::Error>>,
    ) -> Poll<Result<()>> {
        if self.is_shut {
            return Poll::Ready(Err(Error::Disconnected));
        }
        poll_on_runtime(wait, |context| {
            poll(self.socket.as_mut(), context).map_err(|error| {
                self.is_shut = true;
                session_error(&error.into()).unwrap_or(Error::Disconnected)
            })
        })
    }

    fn poll_close(&mut self, context: &mut Context<'_>) -> Poll<()> {
        if !self.is_shut {
            _ = ready!(self.socket.as_mut().poll_close(context));
            self.is_shut = true;
        }
        Poll::Ready(())
    }
}

impl<S: Socket> Stream for MessageStream<S> {
    fn poll_read(&mut self, wait: &Wait<'_>, buffer: &mut [u8]) -> Poll<Result<usize>> {
        if self.current.is_none() {
            self.current =
                ready!(poll_on_runtime(wait, |context| self.poll_data(context)))?.map(|message| (message, 0));
        }
        let Some((message, read)) = &mut self.current else { return Poll::Ready(Ok(0)) };
        let rest = if let Content::Data(data) = message.content() { &data[*read..] } else { &[] };
        let mut count = rest.len().min(buffer.len());
        buffer[..count].copy_from_slice(&rest[..count]);
        *read += count;
        let is_finished = if self.is_text { count < buffer.len() } else { count == rest.len() };
        if self.is_text {
            // To JSON the two are alike: white space between tokens, and an error in a string.
            buffer[..count].iter_mut().filter(|byte| **byte == b'\n').for_each(|byte| *byte = b'\r');
            if is_finished {
                buffer[count] = b'\n';
                count += 1;
            }
        }
        self.current.take_if(|_| is_finished);
        Poll::Ready(Ok(count))
    }

    fn poll_write(&mut self, wait: &Wait<'_>, bytes: &[u8]) -> Poll<Result<usize>> {
        ready!(self.poll_sink(wait, |socket, context| socket.poll_ready(context)))?;
        let (mut message, count) = if self.is_text {
            let line = bytes.split(|&byte| byte == b'\n').next().unwrap_or_default();
            (Some(S::Message::text(String::from_utf8_lossy(line).into_owned())), line.len() + 1)
        } else {
            let piece = &bytes[..bytes.len().min(LONGEST_MESSAGE)];
            let only_text = || Error::Encode("these messages hold only text, so their format must be JSON".to_owned());
            (Some(S::Message::binary(piece.to_vec()).ok_or_else(only_text)?), piece.len())
        };
        let send = |socket: Pin<&mut S>, _: &mut Context<'_>| {
            Poll::Ready(message.take().map_or(Ok(()), |message| socket.start_send(message)))
        };
        self.poll_sink(wait, send).map_ok(|()| count)
    }

    fn poll_flush(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        self.poll_sink(wait, |socket, context| socket.poll_flush(context))
    }

    fn poll_shutdown(&mut self, wait: &Wait<'_>) -> Poll<()> {
        poll_on_runtime(wait, |context| self.poll_close(context).map(Ok::<_, Error>)).map(drop)
    }

    fn peek(&mut self, buffer: &mut [u8]) -> usize {
        if let Poll::Ready(Ok(count)) = self.poll_read(&Wait::NOW, buffer) { count } else { 0 }
    }

    fn leave(&mut self, _: bool) {
        _ = self.poll_close(&mut Context::from_waker(Waker::noop()));
    }
}

/// What a failure means to a session, if it or one of its causes is of a type that says.
fn session_error(failure: &Failure) -> Option<Error> {
    let first: &(dyn std::error::Error + 'static) = &**failure;
    std::iter::successors(Some(first), |error| error.source()).find_map(|error| {
        #[cfg(feature = "websocket")]
        if let Some(error) = error.downcast_ref() {
            use tungstenite::Error::{AlreadyClosed, Capacity, ConnectionClosed, Protocol};
            use tungstenite::error::{CapacityError::MessageTooLong, ProtocolError::ResetWithoutClosingHandshake};
            return match *error {
                ConnectionClosed | AlreadyClosed | Protocol(ResetWithoutClosingHandshake) => Some(Error::Disconnected),
                Capacity(MessageTooLong { size, max_size }) => {
                    Some(Error::FrameTooLarge { length: size, limit: max_size })
                }
                _ => None,
            };
        }
        error.downcast_ref::<io::Error>().map(|error| io::Error::new(error.kind(), error.to_string()).into())
    })
}
