//! Messages as a stream of bytes.

use std::io::{self, ErrorKind};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use super::foreign::{Beneath, HomeRuntime};
use super::{Linger, Stream};
use crate::protocol::cut;
use crate::rt::{Host, Wait};
use crate::wire::messages::{Content, Failure, Item, Message, Socket};
use crate::{Error, Result};

/// The most bytes that are sent in one binary message.
const LONGEST_MESSAGE: usize = 64 << 10;

/// So many pongs may wait in a sink that cannot be flushed. To stop reading at the first could deadlock with a peer that is
/// itself waiting to write.
const MOST_PONGS: usize = 1024;

/// The codes of RFC 6455, section 7.4.1, and the most bytes of a reason that a Close frame holds.
const NORMAL: u16 = 1000;
const GOING_AWAY: u16 = 1001;
const UNEXPECTED_CONDITION: u16 = 1011;
const LONGEST_REASON: usize = 123;

pub(in crate::wire) struct MessageStream<S: Socket> {
    ends: Ends<S>,
    runtime: HomeRuntime,
    /// Each line is one message of text. Otherwise it means nothing where a message ends.
    is_text: bool,
    /// A message that is being read, and how many of its bytes have been.
    current: Option<(S::Message, usize)>,
}

/// The socket, and how far each of its directions is.
struct Ends<S> {
    socket: Pin<Box<S>>,
    input: Input,
    output: Output,
    /// How many pings have been read since the sink was last flushed.
    pongs: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Input {
    Open,
    Ended,
    /// By a Close frame, which ends both directions.
    Closed,
}

enum Output {
    Open,
    /// The Close frame is to have this code and this reason.
    Leaving(u16, String),
    /// The Close frame has been given to the sink.
    Closing,
    /// The sink has been closed or has failed, and must not be used again.
    Shut,
}

impl<S: Socket> MessageStream<S> {
    pub fn new(socket: S, is_text: bool) -> Self {
        let ends = Ends { socket: Box::pin(socket), input: Input::Open, output: Output::Open, pongs: 0 };
        Self { ends, runtime: HomeRuntime::current(), is_text, current: None }
    }

    fn poll_sink(
        &mut self,
        wait: &Wait<'_>,
        mut poll: impl FnMut(Pin<&mut S>, &mut Context<'_>) -> Poll<Result<(), S::Error>>,
    ) -> Poll<Result<()>> {
        let Ends { socket, output, .. } = &mut self.ends;
        if matches!(output, Output::Closing | Output::Shut) {
            return Poll::Ready(Err(Error::Disconnected));
        }
        self.runtime.poll(wait, |context| {
            poll(socket.as_mut(), context).map_err(|error| {
                *output = Output::Shut;
                session_error(&error.into()).unwrap_or(Error::Disconnected)
            })
        })
    }
}

impl<S: Socket> Ends<S> {
    /// Gives nothing at the end.
    fn poll_data(&mut self, context: &mut Context<'_>) -> Poll<Result<Option<S::Message>>> {
        // A peer that sends nothing but pings must not keep this from its deadline or its executor.
        for _ in 0..64 {
            if self.pongs >= MOST_PONGS {
                if !matches!(self.output, Output::Shut) && ready!(self.socket.as_mut().poll_flush(context)).is_err() {
                    self.output = Output::Shut;
                }
                self.pongs = 0;
            }
            if self.input != Input::Open {
                return Poll::Ready(Ok(None));
            }
            let message =
                ready!(self.socket.as_mut().poll_next(context)).map(Item::into_result).transpose().map_err(|failure| {
                    session_error(&failure)
                        .unwrap_or_else(|| Error::Io { kind: ErrorKind::Other, message: failure.to_string() })
                });
            match message.as_ref().map(|message| message.as_ref().map(Message::content)) {
                Ok(Some(Content::Control)) => self.pongs += 1,
                Ok(Some(Content::Data([]))) => {}
                Ok(Some(Content::Data(_))) => return Poll::Ready(message),
                Ok(Some(Content::Close)) => {
                    self.input = Input::Closed;
                    _ = self.poll_close(context);
                }
                Ok(None) | Err(_) => {
                    self.input = Input::Ended;
                    return Poll::Ready(message);
                }
            }
        }
        context.waker().wake_by_ref();
        Poll::Pending
    }

    /// To the peer's Close frame, the socket has its own answer.
    fn poll_close(&mut self, context: &mut Context<'_>) -> Poll<()> {
        if let Output::Open = self.output {
            self.output = Output::Leaving(NORMAL, String::new());
        }
        let frame = match &self.output {
            Output::Shut => return Poll::Ready(()),
            Output::Leaving(code, reason) if self.input == Input::Open => S::Message::close_frame(*code, reason),
            _ => None,
        };
        let has_failed = match frame {
            Some(frame) => {
                ready!(self.socket.as_mut().poll_ready(context)).is_err()
                    || self.socket.as_mut().start_send(frame).is_err()
            }
            None => false,
        };
        if !has_failed {
            self.output = Output::Closing;
            _ = ready!(self.socket.as_mut().poll_close(context));
        }
        self.output = Output::Shut;
        Poll::Ready(())
    }
}

impl<S: Socket> Stream for MessageStream<S> {
    fn poll_read(&mut self, wait: &Wait<'_>, buffer: &mut [u8]) -> Poll<Result<usize>> {
        if self.current.is_none() {
            self.current =
                ready!(self.runtime.poll(wait, |context| self.ends.poll_data(context)))?.map(|message| (message, 0));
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

    fn poll_shutdown(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        self.runtime.poll(wait, |context| self.ends.poll_close(context).map(Ok))
    }

    fn host(&self) -> Host {
        Host::current()
    }

    fn is_closed(&self) -> bool {
        self.ends.input == Input::Closed
    }

    fn peek(&mut self, buffer: &mut [u8]) -> usize {
        if let Poll::Ready(Ok(count)) = self.poll_read(&Wait::NOW, buffer) { count } else { 0 }
    }

    fn note_farewell(&mut self, reason: Option<&str>) {
        if let Output::Open = self.ends.output {
            let code = if reason.is_some() { UNEXPECTED_CONDITION } else { GOING_AWAY };
            self.ends.output = Output::Leaving(code, cut(reason.unwrap_or_default(), LONGEST_REASON).to_owned());
        }
    }

    /// A WebSocket stays until the peer has answered our Close frame.
    fn leave(&mut self, _: bool, is_long: bool) -> Linger {
        self.note_farewell(None);
        let is_shut_down = self.poll_shutdown(&Wait::NOW).is_ready();
        if is_shut_down && S::Message::close_frame(NORMAL, "").is_none() {
            Beneath::of::<S>().linger(is_long)
        } else {
            Linger::Drain
        }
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
        // Axum has a version of tungstenite of its own choosing, whose error we cannot name.
        #[cfg(feature = "axum")]
        if first.is::<axum::Error>() && error.to_string().ends_with("Connection reset without closing handshake") {
            return Some(Error::Disconnected);
        }
        error.downcast_ref::<io::Error>().map(|error| io::Error::new(error.kind(), error.to_string()).into())
    })
}
