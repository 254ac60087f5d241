//! Sessions over queues of messages, and over a WebSocket.

use std::net::TcpStream;

use futures_channel::mpsc::{Receiver, Sender, channel};

use super::frames::{Echo, ask_for_an_echo, echo};
use super::library::wire::messages::{Message, Socket, join};
use super::library::{Dual, Error, Result};
use super::other::messages as theirs;
use crate::{FORMATS, Format, block_on, connect, folder, on_tokio, together};

type Queues<M> = (Sender<M>, Receiver<M>);

fn queues<M>() -> [Queues<M>; 2] {
    let ((to_b, from_a), (to_a, from_b)) = (channel(1), channel(1));
    [(to_b, from_b), (to_a, from_a)]
}

async fn serve(format: Format, socket: impl Socket) -> Result<()> {
    echo(open!(format, over_messages(socket).await)?).await
}

async fn ask(format: Format, socket: impl Socket) -> Result<()> {
    ask_for_an_echo(open!(format, over_messages(socket).await)?, folder()).await
}

pub fn ask_by_queue<M: Message<Sent = M>>(format: Format, (to, from): Queues<M>) -> Result<()> {
    block_on(ask(format, join(to, from)))
}

#[test]
fn binary_messages_carry_every_format() {
    for &format in FORMATS {
        let [(to, from), far] = queues::<Vec<u8>>();
        let ends = together(|| block_on(serve(format, join(to, from))), || theirs::ask_by_queue(format, far));
        assert_eq!(ends, (Ok(()), Ok(())), "{format:?}");
    }
}

#[test]
fn text_messages_carry_json() {
    let [(to, from), far] = queues::<String>();
    let ends = together(|| block_on(serve(Format::Json, join(to, from))), || theirs::ask_by_queue(Format::Json, far));
    assert_eq!(ends, (Ok(()), Ok(())));
}

async fn accept(socket: TcpStream) -> impl Socket {
    tokio_tungstenite::accept_async(on_tokio(socket)).await.unwrap()
}

async fn call(socket: TcpStream) -> impl Socket {
    tokio_tungstenite::client_async("ws://127.0.0.1/", on_tokio(socket)).await.unwrap().0
}

pub fn ask_by_websocket(format: Format, socket: TcpStream) -> Result<()> {
    block_on(async { ask(format, call(socket).await).await })
}

#[test]
fn a_websocket_carries_every_format() {
    for &format in FORMATS {
        let server = |s| block_on(async { serve(format, accept(s).await).await });
        assert_eq!(connect(server, |s| theirs::ask_by_websocket(format, s)), (Ok(()), Ok(())), "{format:?}");
    }
}

pub fn leave(format: Format, (to, from): Queues<Vec<u8>>) -> Result<()> {
    block_on(async { open!(format, over_messages::<Dual<Echo>>(join(to, from)).await).map(drop) })
}

#[test]
fn a_peer_that_leaves_is_seen_to() {
    for &format in FORMATS {
        let [(to, from), far] = queues();
        let _stays_open = far.0.clone();
        let ends = together(|| block_on(serve(format, join(to, from))), || theirs::leave(format, far));
        assert_eq!(ends, (Err(Error::Disconnected), Ok(())), "{format:?}");
    }
}
