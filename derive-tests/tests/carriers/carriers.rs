//! The carriers. Each holds well under [`MORE_THAN_FITS`] bytes in one direction.

use std::io::{self, BufReader, BufWriter, PipeReader, PipeWriter, Read, Write};
use std::net::TcpStream;
use std::sync::LazyLock;

use futures_channel::mpsc;
use session_shades::wire::format::{Cbor, Json};
use session_shades::wire::messages::{Joined, join};
use session_shades::wire::{Options, Wire};
use session_shades::{Chan, Protocol, Result, channel, channel_bounded};
use session_shades_nats::{Nats, async_nats};
use tokio::io::{BufStream, DuplexStream};
use tokio::net::TcpSocket;
use tokio::runtime::Runtime;
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::protocol::Role;

use crate::raw::RawEnd;

pub const MORE_THAN_FITS: usize = 1 << 20;

pub static RUNTIME: LazyLock<Runtime> = LazyLock::new(|| Runtime::new().unwrap());

pub type Ends<P> = (Chan<P>, Chan<<P as Protocol>::Peer>);

type Opener<P> = Box<dyn FnOnce(Options) -> Result<Chan<P>>>;

/// Each line names a carrier, makes its two ends, and opens one of them with the options `o`.
macro_rules! carriers {
    ($($name:ident: $ends:expr, |$o:ident, $end:pat_param| $open:expr;)*) => {
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum Carrier {
            Local,
            Bounded,
            $($name),*
        }

        pub const CARRIERS: &[Carrier] = &[Carrier::Local, Carrier::Bounded, $(Carrier::$name),*];

        pub fn open<P: Protocol<Peer: Wire> + Wire>(carrier: Carrier, options: [Options; 2]) -> Result<Ends<P>> {
            match carrier {
                Carrier::Local => Ok(channel::<P>()),
                Carrier::Bounded => Ok(channel_bounded::<P>(1)),
                $(Carrier::$name => {
                    let [near, far] = $ends;
                    let far = std::thread::spawn(move || -> Result<_> { let ($o, $end) = (options[1], far); $open });
                    let ($o, $end) = (options[0], near);
                    Ok(($open?, far.join().unwrap()?))
                })*
            }
        }

        /// One end as bytes, and what opens the other.
        #[allow(dead_code, reason = "only the test of leaks has a peer that breaks the protocol")]
        pub fn open_beside_raw<P: Wire>(carrier: Carrier) -> Result<(Box<dyn RawEnd>, Opener<P>)> {
            match carrier {
                Carrier::Local | Carrier::Bounded => panic!("it has no bytes"),
                $(Carrier::$name => {
                    let [near, far] = $ends;
                    Ok((Box::new(far), Box::new(move |$o: Options| { let $end = near; $open })))
                })*
            }
        }
    };
}

carriers! {
    Tcp: sockets()?, |o, socket| o.tcp(socket);
    TcpInBuffers: sockets()?, |o, socket| o.over(BufReader::new(socket.try_clone()?), BufWriter::new(socket));
    TcpInJson: sockets()?, |o, socket| o.format(Json).tcp(socket);
    Pipes: pipes()?, |o, (reader, writer)| o.over(reader, writer);
    AnyReaderAndWriter: pipes()?, |o, (reader, writer)| o.over(Opaque(reader), Opaque(BufWriter::new(writer)));
    TokioTcp: tokio_sockets()?, |o, socket| RUNTIME.block_on(o.over_async(socket));
    TokioInCbor: duplex(), |o, stream| RUNTIME.block_on(o.format(Cbor).over_async(BufStream::new(stream)));
    Messages: queues(), |o, socket| RUNTIME.block_on(o.over_messages(socket));
    WebSocket: websockets()?, |o, socket| RUNTIME.block_on(o.over_messages(socket));
    Nats: nats()?, |o, stream| RUNTIME.block_on(o.over_async(stream));
}

impl Carrier {
    pub fn is_local(self) -> bool {
        matches!(self, Self::Local | Self::Bounded)
    }

    pub fn is_available(self) -> bool {
        self != Self::Nats || std::env::var_os("NATS_URL").is_some()
    }
}

/// Hides a stream's type, as TLS would.
struct Opaque<S>(S);

impl<S: Read> Read for Opaque<S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl<S: Write> Write for Opaque<S> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

fn tokio_sockets() -> io::Result<[tokio::net::TcpStream; 2]> {
    RUNTIME.block_on(async {
        let [listening, near] = [TcpSocket::new_v4()?, TcpSocket::new_v4()?];
        for socket in [&listening, &near] {
            socket
                .set_send_buffer_size(1 << 16)
                .and(socket.set_recv_buffer_size(1 << 16))
                .and(socket.set_nodelay(true))?;
        }
        listening.bind(([127, 0, 0, 1], 0).into())?;
        let listener = listening.listen(1)?;
        Ok([near.connect(listener.local_addr()?).await?, listener.accept().await?.0])
    })
}

fn sockets() -> io::Result<[TcpStream; 2]> {
    let [near, far] = tokio_sockets()?;
    let (near, far) = (near.into_std()?, far.into_std()?);
    near.set_nonblocking(false).and(far.set_nonblocking(false)).map(|()| [near, far])
}

fn pipes() -> io::Result<[(PipeReader, PipeWriter); 2]> {
    let ((near_reader, far_writer), (far_reader, near_writer)) = (io::pipe()?, io::pipe()?);
    Ok([(near_reader, near_writer), (far_reader, far_writer)])
}

fn duplex() -> [DuplexStream; 2] {
    tokio::io::duplex(1 << 14).into()
}

fn queues() -> [Queues; 2] {
    let ((to_far, from_near), (to_near, from_far)) = (mpsc::channel::<Vec<u8>>(8), mpsc::channel::<Vec<u8>>(8));
    [join(to_far, from_far), join(to_near, from_near)]
}

fn websockets() -> io::Result<[WebSocketStream<tokio::net::TcpStream>; 2]> {
    let [near, far] = tokio_sockets()?;
    let upgrade = |socket, role| RUNTIME.block_on(WebSocketStream::from_raw_socket(socket, role, None));
    Ok([upgrade(near, Role::Client), upgrade(far, Role::Server)])
}

fn nats() -> io::Result<[session_shades_nats::Stream; 2]> {
    static CLIENT: LazyLock<async_nats::Client> =
        LazyLock::new(|| RUNTIME.block_on(async_nats::connect(std::env::var("NATS_URL").unwrap())).unwrap());
    let (nats, subject) = (Nats::new(CLIENT.clone()).window(1 << 16), CLIENT.new_inbox());
    RUNTIME.block_on(async {
        let mut listener = nats.listen(&subject, "all").await?;
        tokio::try_join!(nats.connect(&subject), listener.accept()).map(Into::into)
    })
}

type Queues = Joined<mpsc::Sender<Vec<u8>>, mpsc::Receiver<Vec<u8>>>;
