//! What every release has: labels, payloads, greetings and farewells on a byte stream.

use std::io::{self, Read, Write};
use std::net::TcpStream;

use super::library::{Chan, Dual, Error, Result, Ret, session_types};
use super::other::{self, frames as theirs};
use crate::{FORMATS, Format, Item, block_on, connect, folder, items, on_tokio, sockets, together};

session_types! {
    #[session(wire)]
    type Store = &{ swap: ?Item.!Item.Store, sum: Tree; !u32; Store, count: Counter<0> };
    type Counter<N> = &{ up: Counter<N + 1>, dump: Dump<N> };
    type Dump<0> = end;
    type Dump<N + 1> = !u8.Dump<N>;
    type Tree = &{ leaf: ?u32, node: Tree; Tree };
    #[session(wire)]
    pub(crate) type Echo = ?Item.!Item.end;
    #[session(wire)]
    type Other = +{ yes: end, no: end };
}

fn sum<'k>(c: Chan<Tree<Ret<'k>>>) -> Result<(u32, Chan<Ret<'k>>)> {
    match c.offer()? {
        TreeChoice::Leaf(c) => c.recv(),
        TreeChoice::Node(c) => {
            let (left, c) = c.call(sum)?;
            sum(c).map(|(right, c)| (left + right, c))
        }
    }
}

fn serve(format: Format, socket: TcpStream) -> Result<()> {
    let mut c = open!(format, tcp::<Store>(socket))?;
    loop {
        c = match c.offer()? {
            StoreChoice::Swap(c) => c.recv().and_then(|(item, c)| c.send(item))?,
            StoreChoice::Sum(c) => c.call(sum).and_then(|(total, c)| c.send(total))?,
            StoreChoice::Count(c) => {
                let CounterChoice::Up(c) = c.offer()? else { panic!("it was to go up") };
                let CounterChoice::Dump(c) = c.offer()? else { panic!("it was to dump") };
                return c.send(1)?.close();
            }
        }
    }
}

pub fn ask(format: Format, socket: TcpStream) -> Result<()> {
    let mut c = open!(format, tcp::<Dual<Store>>(socket))?;
    for item in items() {
        let (back, next) = c.select(StoreChoice::Swap)?.send(item.clone())?.recv()?;
        assert!(back == item, "another item came back");
        c = next;
    }
    let c = c.select(StoreChoice::Sum)?.select(TreeChoice::Node)?.select(TreeChoice::Leaf)?.send(300)?;
    let (total, c) = c.select(TreeChoice::Leaf)?.send(4)?.recv()?;
    let (one, c) = c.select(StoreChoice::Count)?.select(CounterChoice::Up)?.select(CounterChoice::Dump)?.recv()?;
    assert_eq!((total, one), (304, 1));
    c.close()
}

#[test]
fn labels_counters_trees_and_payloads_travel() {
    for &format in FORMATS {
        assert_eq!(connect(|s| serve(format, s), |s| theirs::ask(format, s)), (Ok(()), Ok(())), "{format:?}");
    }
}

pub async fn echo(c: Chan<Echo>) -> Result<()> {
    let (item, c) = c.recv_async().await?;
    c.send_async(item).await?.close_async().await
}

pub async fn ask_for_an_echo(c: Chan<Dual<Echo>>, item: Item) -> Result<()> {
    let (back, c) = c.send_async(item.clone()).await?.recv_async().await?;
    assert!(back == item, "another item came back");
    c.close_async().await
}

pub fn ask_by_halves(format: Format, socket: TcpStream) -> Result<()> {
    block_on(ask_for_an_echo(open!(format, over(socket.try_clone()?, socket))?, folder()))
}

#[test]
fn tokio_serves_a_reader_and_a_writer() {
    for &format in FORMATS {
        let server = |s| block_on(async { echo(open!(format, over_async(on_tokio(s)).await)?).await });
        assert_eq!(connect(server, |s| theirs::ask_by_halves(format, s)), (Ok(()), Ok(())), "{format:?}");
    }
}

/// A socket that the library cannot shut down.
struct Opaque(TcpStream);

impl Read for Opaque {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl Write for Opaque {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

pub fn leave(format: Format, socket: &TcpStream) -> Result<()> {
    let c = open!(format, over::<Dual<Store>>(Opaque(socket.try_clone()?), Opaque(socket.try_clone()?)))?;
    let c = c.select(StoreChoice::Swap)?.send(Item::Nothing)?;
    // The first release says farewell only while a read is pending.
    assert!(!c.is_ready());
    Ok(())
}

#[test]
fn a_farewell_is_heard_on_a_stream_that_stays_open() -> Result<()> {
    for &format in FORMATS {
        let [near, far] = sockets();
        let (server, client) = together(|| open!(format, tcp::<Store>(far)), || theirs::leave(format, &near));
        assert_eq!(client, Ok(()), "{format:?}");
        let StoreChoice::Swap(c) = server?.offer()? else { panic!("it was to swap") };
        let (item, c) = c.recv()?;
        assert_eq!(c.send(item)?.offer().err(), Some(Error::Disconnected), "{format:?}");
    }
    Ok(())
}

/// Only the present library can abort, so it does so whichever side this is.
#[test]
fn an_abort_looks_like_a_drop_to_a_release() -> Result<()> {
    use present::wire::{Options, format};
    present::session_types! { #[session(wire)] type Feed = !u8.Feed; }
    session_types! { #[session(wire)] type Sink = ?u8.Sink; }
    for &format in FORMATS {
        let abort = |socket| match format {
            Format::Postcard => Options::new().format(format::Postcard).tcp::<Feed>(socket),
            #[cfg(feature = "cbor")]
            Format::Cbor => Options::new().format(format::Cbor).tcp::<Feed>(socket),
            #[cfg(feature = "json")]
            Format::Json => Options::new().format(format::Json).tcp::<Feed>(socket),
        };
        let (c, aborted) = connect(|s| open!(format, tcp::<Sink>(s)), |s| abort(s)?.send(7).map(|c| c.abort("why")));
        let (number, c) = c?.recv()?;
        let error = c.recv().unwrap_err();
        let is_present = module_path!().contains("::new::");
        let is_right = if is_present { error.to_string().contains("why") } else { error == Error::Disconnected };
        assert!(number == 7 && aborted.is_ok() && is_right, "{format:?}: {error}");
    }
    Ok(())
}

pub fn open_as_other(format: Format, socket: TcpStream) -> Result<()> {
    open!(format, tcp::<Other>(socket)).map(drop)
}

#[test]
fn protocols_that_are_not_dual_are_refused_by_both() {
    for &format in FORMATS {
        let ends = connect(|s| open!(format, tcp::<Echo>(s)).map(drop), |s| theirs::open_as_other(format, s));
        assert_eq!(ends, (Err(Error::NotDual(1)), Err(other::library::Error::NotDual(1))), "{format:?}");
    }
}
