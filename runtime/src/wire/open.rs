//! Putting a stream, a codec and a handshake together.

use std::any::Any;
use std::io::{Read, Write};
use std::net::TcpStream;

use super::Options;
use super::connection::{Codec, Connection, Pipe};
use super::format::Format;
use super::frames::Frames;
use super::handshake::Handshake;
use super::lines;
use super::opening::{Greeting, Opening};
use super::options::Settings;
use super::payload::Codecs;
use super::payload::private::Listed;
use super::stream::{Blocking, Stream};
use crate::link::{Link, Remote, Route, Transport};
use crate::types::start::Start;
use crate::{Chan, Result};

impl<Indices, F: Format> Options<Indices, F> {
    /// [`tcp`](super::tcp), with these options.
    ///
    /// # Errors
    ///
    /// As for [`tcp`](super::tcp).
    pub fn tcp<P: Listed + Start<Seed = Indices>>(self, stream: TcpStream) -> Result<Chan<P>> {
        self.open_blocking(Blocking::tcp(stream)?)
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
        self.open_blocking(Blocking::new(reader, writer)?)
    }

    /// [`over_async`](super::over_async), with these options.
    #[cfg(feature = "tokio")]
    pub fn over_async<P: Listed + Start<Seed = Indices>>(
        self,
        stream: impl tokio::io::AsyncRead + tokio::io::AsyncWrite + Send + 'static,
    ) -> Opening<P> {
        self.opening(Box::new(super::stream::OnTokio::new(stream)))
    }

    /// [`over_messages`](super::over_messages), with these options.
    #[cfg(feature = "messages")]
    pub fn over_messages<P: Listed + Start<Seed = Indices>>(self, socket: impl super::messages::Socket) -> Opening<P> {
        self.opening(Box::new(super::stream::OnMessages::new(socket, lines::is_for::<F>())))
    }

    /// An endpoint over a transport of your own, with these time-outs and this buffering. There is no handshake.
    pub fn transport<P: Start<Seed = Indices>>(self, transport: impl Transport) -> Chan<P> {
        let remote = Remote::new(Route::Other(Box::new(transport)), self.settings.policy);
        Chan::new(Link::remote(remote), P::start(self.indices))
    }

    fn open_blocking<P: Listed + Start<Seed = Indices>>(mut self, stream: Blocking) -> Result<Chan<P>> {
        self.settings.adopt_timeouts(&stream);
        self.opening(Box::new(stream)).wait()
    }

    fn opening<P: Listed + Start<Seed = Indices>>(self, stream: Box<dyn Stream>) -> Opening<P> {
        let (state, Settings { bounds, policy, open_timeout }) = (P::start(self.indices), self.settings);
        let greeting = greeting::<P, F>(&state, Pipe::new(stream, bounds));
        Opening::new(greeting, state, policy, open_timeout.or(policy.read_timeout).or(policy.write_timeout))
    }
}

/// Starts the handshake, in the form that goes with the format.
fn greeting<P: Listed, F: Format>(state: &P, mut pipe: Pipe) -> Greeting {
    let (codecs, out) = (Codecs::in_format::<P, F>(), &mut pipe.outbound.bytes);
    #[cfg(feature = "json")]
    if lines::is_for::<F>() {
        let (greeter, codec) = (lines::InLines::new(state, out), Box::new(lines::Lines::new(codecs)));
        let finish = |pipe| Route::Other(Box::new(Connection::<dyn Codec>::new(pipe, codec)));
        return Greeting::new(pipe, greeter, Box::new(finish));
    }
    let (greeter, codec) =
        (lines::InFrames::new(Handshake::new(state, F::NAME, out), F::NAME), Box::new(Frames::new(codecs)));
    Greeting::new(pipe, greeter, Box::new(|pipe| Route::Framed(Connection::new(pipe, codec))))
}

impl Settings {
    /// A socket's own time-outs are for each call, so they become the session's, which are for each step.
    pub fn adopt_timeouts(&mut self, stream: &Blocking) {
        let [read, write] = stream.timeouts();
        self.policy.read_timeout = self.policy.read_timeout.or(read);
        self.policy.write_timeout = self.policy.write_timeout.or(write);
    }
}

/// The pipe of a transport, if it is one of ours.
pub(super) fn pipe_of(transport: &mut dyn Any) -> Option<&mut Pipe> {
    if transport.is::<Connection<Frames>>() {
        Connection::<Frames>::pipe_of(transport)
    } else {
        Connection::<dyn Codec>::pipe_of(transport)
    }
}
