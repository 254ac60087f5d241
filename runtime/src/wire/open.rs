//! Putting a stream, a codec and a handshake together.

use std::any::TypeId;
use std::io::{Read, Write};
use std::net::TcpStream;
use std::sync::Arc;

use super::connection::{BufferedStream, Connection};
use super::handshake::InFrames;
use super::opening::{Finish, Negotiation, Opening};
use super::options::{Options, Settings};
use super::sessions;
use super::stream::{StdStream, Stream};
use crate::codec::payload::Codecs;
use crate::codec::payload::format::Format;
use crate::codec::{Codec, Frames};
use crate::link::{Link, Policy, Transport};
use crate::types::listed::Listed;
use crate::types::start::Start;
use crate::{Chan, Result};

impl<Indices, F: Format> Options<Indices, F> {
    /// [`tcp`](super::tcp), with these options.
    ///
    /// # Errors
    ///
    /// As for [`tcp`](super::tcp).
    pub fn tcp<P: Listed + Start<Seed = Indices>>(self, stream: TcpStream) -> Result<Chan<P>> {
        self.open_blocking(StdStream::tcp(stream)?)
    }

    /// [`over`](super::over), with these options.
    ///
    /// # Errors
    ///
    /// As for [`tcp`](super::tcp).
    pub fn over<P: Listed + Start<Seed = Indices>>(
        self,
        reader: impl Read + Send + 'static,
        writer: impl Write + Send + 'static,
    ) -> Result<Chan<P>> {
        self.open_blocking(StdStream::new(reader, writer)?)
    }

    /// [`over_async`](super::over_async), with these options.
    #[cfg(feature = "tokio")]
    pub fn over_async<P: Listed + Start<Seed = Indices>>(
        self,
        stream: impl tokio::io::AsyncRead + tokio::io::AsyncWrite + Send + 'static,
    ) -> Opening<P> {
        self.opening(Box::new(super::stream::TokioStream::new(stream)))
    }

    /// [`over_messages`](super::over_messages), with these options.
    #[cfg(feature = "messages")]
    pub fn over_messages<P: Listed + Start<Seed = Indices>>(self, socket: impl super::messages::Socket) -> Opening<P> {
        self.opening(Box::new(super::stream::MessageStream::new(socket, is_json::<F>())))
    }

    /// An endpoint over a transport of your own, with these time-outs and this buffering. There is no handshake.
    pub fn transport<P: Start<Seed = Indices>>(self, transport: impl Transport) -> Chan<P> {
        Chan::new(Link::remote(transport, self.settings.policy), P::start(self.indices))
    }

    fn open_blocking<P: Listed + Start<Seed = Indices>>(mut self, stream: StdStream) -> Result<Chan<P>> {
        self.settings.adopt_timeouts(&stream);
        self.opening(Box::new(stream)).wait()
    }

    fn opening<P: Listed + Start<Seed = Indices>>(self, stream: Box<dyn Stream>) -> Opening<P> {
        let (state, Settings { policy, open_timeout, .. }) = (P::start(self.indices), self.settings);
        let (mut io, codecs) =
            (BufferedStream::new(stream, &self.settings), Codecs::cached(TypeId::of::<(P, F)>(), P::payloads::<F>));
        let (out, timeout) =
            (&mut io.buffers.outbound.bytes, open_timeout.or(policy.read_timeout).or(policy.write_timeout));
        #[cfg(feature = "json")]
        if is_json::<F>() {
            let negotiator = Box::new(super::handshake::InLines::new(&state, out));
            return Opening::new(
                Negotiation::new(io, negotiator, in_lines(codecs, self.settings), policy.explains_errors),
                state,
                timeout,
            );
        }
        let negotiator = Box::new(InFrames::new(&state, F::NAME, out));
        Opening::new(
            Negotiation::new(io, negotiator, in_frames(codecs, self.settings), policy.explains_errors),
            state,
            timeout,
        )
    }
}

// These are not generic, so that the carriers are compiled once, and not in each crate that opens a session.
fn in_frames(codecs: &'static Codecs, settings: Settings) -> Finish {
    Box::new(move |io, peer, terms| {
        let codec = move |shapes| Box::new(Frames::new(codecs, peer, shapes));
        match terms {
            Some(terms) => sessions::start(io, terms, Box::new(move |shapes| codec(shapes)), settings),
            None => Link::remote(Connection::new(io, codec(Arc::default())), settings.policy),
        }
    })
}

#[cfg(feature = "json")]
fn in_lines(codecs: &'static Codecs, settings: Settings) -> Finish {
    Box::new(move |io, peer, terms| {
        let codec = move || Box::new(crate::codec::lines::Lines::new(codecs, peer));
        match terms {
            Some(terms) => sessions::start(io, terms, Box::new(move |_| codec()), settings),
            None => with_codec(io, codec(), settings.policy),
        }
    })
}

pub(super) fn with_codec(io: BufferedStream, codec: Box<dyn Codec>, policy: Policy) -> Link {
    Link::remote(Connection::new(io, codec), policy)
}

/// Sessions in JSON are lines of text.
#[cfg(any(feature = "json", feature = "messages"))]
#[cfg_attr(not(feature = "json"), expect(clippy::extra_unused_type_parameters))]
fn is_json<F: Format>() -> bool {
    #[cfg(feature = "json")]
    return TypeId::of::<F>() == TypeId::of::<crate::codec::payload::format::Json>();
    #[cfg(not(feature = "json"))]
    false
}

impl Settings {
    /// A socket's own time-outs are for each call, so they become the session's, which are for each step.
    pub fn adopt_timeouts(&mut self, stream: &StdStream) {
        let [read, write] = stream.timeouts();
        self.policy.read_timeout = self.policy.read_timeout.or(read);
        self.policy.write_timeout = self.policy.write_timeout.or(write);
    }
}
