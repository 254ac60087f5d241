//! Sessions over a `Sink` and a `Stream` of messages, such as a WebSocket, on any executor.
//!
//! Open one with [`over_messages`](super::over_messages). In the format `Json` each line is one text message. In any
//! other, the bytes of our frames go in binary messages of up to 64 KiB.
//!
//! | the stream's items, bare or in a `Result` | cargo feature |
//! |---|---|
//! | `Vec<u8>`, and for JSON `String` | `messages` |
//! | `Bytes` and `BytesMut`, as of tokio-util's `Framed` | `messages` and `tokio` |
//! | tungstenite 0.30's `Message` | `websocket` |
//! | axum 0.8's `Message` | `axum` |
//! | a [`Message`] of your own | `messages` |

use std::pin::Pin;
use std::task::{Context, Poll};

use futures_core::Stream;
use futures_sink::Sink;

/// What a stream gives.
pub trait Message: Send + 'static {
    /// What the sink beside that stream takes. Mostly that is `Self`.
    type Sent;

    /// What it holds.
    fn content(&self) -> Content<'_>;

    /// A message of text.
    fn text(text: String) -> Self::Sent;

    /// A message of bytes, unless there can only be text.
    fn binary(bytes: Vec<u8>) -> Option<Self::Sent>;

    /// A WebSocket's Close frame, if there is such a message. The reason fits in one.
    fn close_frame(_code: u16, _reason: &str) -> Option<Self::Sent> {
        None
    }
}

/// What a [`Message`] holds.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Content<'a> {
    /// Text or bytes for the session.
    Data(&'a [u8]),
    /// Nothing for the session, as in a ping.
    Control,
    /// The peer has closed the connection, both ways.
    Close,
}

macro_rules! messages_of_bytes {
    ($($(#[$attribute:meta])* $received:ty => $sent:ty;)*) => {$(
        $(#[$attribute])*
        impl Message for $received {
            type Sent = $sent;

            fn content(&self) -> Content<'_> {
                Content::Data(self)
            }

            fn text(text: String) -> $sent {
                text.into()
            }

            fn binary(bytes: Vec<u8>) -> Option<$sent> {
                Some(bytes.into())
            }
        }
    )*};
}

messages_of_bytes! {
    Vec<u8> => Vec<u8>;
    #[cfg(feature = "tokio")]
    bytes::Bytes => bytes::Bytes;
    #[cfg(feature = "tokio")]
    bytes::BytesMut => bytes::Bytes;
}

impl Message for String {
    type Sent = Self;

    fn content(&self) -> Content<'_> {
        Content::Data(self.as_bytes())
    }

    fn text(text: String) -> Self {
        text
    }

    fn binary(_: Vec<u8>) -> Option<Self> {
        None
    }
}

macro_rules! websocket_messages {
    ($($feature:literal: $message:ty, $($frame:ident)::+;)*) => {$(
        #[cfg(feature = $feature)]
        impl Message for $message {
            type Sent = Self;

            fn content(&self) -> Content<'_> {
                match self {
                    Self::Text(text) => Content::Data(text.as_bytes()),
                    Self::Binary(bytes) => Content::Data(bytes),
                    Self::Close(_) => Content::Close,
                    _ => Content::Control,
                }
            }

            fn text(text: String) -> Self {
                Self::Text(text.into())
            }

            fn binary(bytes: Vec<u8>) -> Option<Self> {
                Some(Self::Binary(bytes.into()))
            }

            fn close_frame(code: u16, reason: &str) -> Option<Self> {
                Some(Self::Close(Some($($frame)::+ { code: code.into(), reason: reason.into() })))
            }
        }
    )*};
}

websocket_messages! {
    "websocket": tungstenite::Message, tungstenite::protocol::CloseFrame;
    "axum": axum::extract::ws::Message, axum::extract::ws::CloseFrame;
}

pub(super) type Failure = Box<dyn std::error::Error + Send + Sync>;

mod item {
    use super::{Failure, Message};

    pub trait Item {
        type Message: Message;

        fn into_result(self) -> Result<Self::Message, Failure>;
    }

    impl<M: Message> Item for M {
        type Message = M;

        fn into_result(self) -> Result<M, Failure> {
            Ok(self)
        }
    }

    impl<M: Message, E: Into<Failure>> Item for Result<M, E> {
        type Message = M;

        fn into_result(self) -> Result<M, Failure> {
            self.map_err(E::into)
        }
    }
}
pub(super) use item::Item;

/// Anything that is both a `Stream` of [`Message`]s, or of `Result`s of them, and a `Sink` for them. [`join`] makes one
/// of two halves.
///
/// An error of either ends the session. One of the sink that is not from I/O is taken to mean that the peer is gone.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not both a `Stream` and a `Sink` of messages",
    note = "`wire::messages::join` makes one of two halves, which must be `Send + 'static`",
    note = "tungstenite 0.30's messages need the cargo feature `websocket`, and axum's `axum`; for others, see `wire::messages::Message`"
)]
pub trait Socket:
    Stream<Item: Item<Message = Self::Message>>
    + Sink<<Self::Message as Message>::Sent, Error: Into<Failure>>
    + Send
    + 'static
{
    /// What it receives.
    type Message: Message;
}

#[diagnostic::do_not_recommend]
impl<S, M: Message> Socket for S
where
    S: Stream<Item: Item<Message = M>> + Sink<M::Sent, Error: Into<Failure>> + Send + 'static,
{
    type Message = M;
}

/// Makes one [`Socket`] of a sink and a stream. See [`over_messages`](super::over_messages) for an example.
pub fn join<Si, St>(sink: Si, stream: St) -> Joined<Si, St> {
    Joined { sink: Box::pin(sink), stream: Box::pin(stream) }
}

/// What [`join`] gives.
#[derive(Debug)]
pub struct Joined<Si, St> {
    sink: Pin<Box<Si>>,
    stream: Pin<Box<St>>,
}

impl<Si, St: Stream> Stream for Joined<Si, St> {
    type Item = St::Item;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<St::Item>> {
        self.stream.as_mut().poll_next(context)
    }
}

impl<Si: Sink<M>, St, M> Sink<M> for Joined<Si, St> {
    type Error = Si::Error;

    fn poll_ready(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Result<(), Si::Error>> {
        self.sink.as_mut().poll_ready(context)
    }

    fn start_send(mut self: Pin<&mut Self>, message: M) -> Result<(), Si::Error> {
        self.sink.as_mut().start_send(message)
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Result<(), Si::Error>> {
        self.sink.as_mut().poll_flush(context)
    }

    fn poll_close(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Result<(), Si::Error>> {
        self.sink.as_mut().poll_close(context)
    }
}
