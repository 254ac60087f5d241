//! A peer built from the last release and a present one understand each other, whichever of them serves.

use std::collections::BTreeMap;
use std::net::{TcpListener, TcpStream};

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Item {
    Nothing,
    Numbers(u8, i64, u128, f64),
    File { name: String, data: Vec<u8> },
    Folder(BTreeMap<String, Option<Item>>),
}

fn items() -> Vec<Item> {
    let file = Item::File { name: "größe".into(), data: (0..100_000).map(|at| at as u8).collect() };
    let folder = Item::Folder([("a".into(), Some(file.clone())), ("b".into(), None)].into());
    vec![Item::Nothing, Item::Numbers(200, -5, u128::MAX, 0.1), file, folder]
}

/// The same program, over one library or the other.
macro_rules! peer {
    ($module:ident, $library:ident) => {
        mod $module {
            use std::net::TcpStream;

            use ::$library::{Chan, Dual, Error, Result, session_types, wire};

            use super::Item;

            session_types! {
                #[session(wire)]
                type Store = &{ swap: ?Item.!Item.Store, count: Counter<0>, sum: Tree; !u32; end };
                type Counter<N> = &{ up: Counter<N + 1>, dump: Dump<N> };
                type Dump<0> = end;
                type Dump<N + 1> = !u8.Dump<N>;
                type Tree = &{ leaf: ?u32, node: Tree; Tree };
                #[session(wire)]
                type Echo = ?Item.!Item.end;
                #[session(wire)]
                type Other = +{ yes: end, no: end };
            }

            pub fn serve(stream: TcpStream) -> Result<()> {
                let mut c = wire::tcp::<Store>(stream)?;
                loop {
                    c = match c.offer()? {
                        StoreChoice::Swap(c) => c.recv().and_then(|(item, c)| c.send(item))?,
                        StoreChoice::Count(c) => {
                            let CounterChoice::Up(c) = c.offer()? else { panic!("it was to go up") };
                            let CounterChoice::Dump(c) = c.offer()? else { panic!("it was to dump") };
                            return c.send(1)?.close();
                        }
                        StoreChoice::Sum(_) => panic!("no sum was to be asked for"),
                    }
                }
            }

            pub fn ask(stream: TcpStream) -> Result<()> {
                let mut c: Chan<Dual<Store>> = wire::tcp(stream)?;
                for item in super::items() {
                    let (back, next) = c.select(StoreChoice::Swap)?.send(item.clone())?.recv()?;
                    assert_eq!(back, item);
                    c = next;
                }
                let c = c.select(StoreChoice::Count)?.select(CounterChoice::Up)?.select(CounterChoice::Dump)?;
                let (one, c) = c.recv()?;
                assert_eq!(one, 1);
                c.close()
            }

            pub fn echo_on_tokio(stream: TcpStream) -> Result<()> {
                stream.set_nonblocking(true)?;
                tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
                    let c = wire::over_async::<Echo>(tokio::net::TcpStream::from_std(stream)?).await?;
                    let (item, c) = c.recv_async().await?;
                    c.send_async(item).await?.close_async().await
                })
            }

            pub fn ask_for_an_echo(stream: TcpStream) -> Result<()> {
                let item = super::items().pop().unwrap();
                let c = wire::over::<Dual<Echo>>(stream.try_clone()?, stream)?;
                let (back, c) = c.send(item.clone())?.recv()?;
                assert_eq!(back, item);
                c.close()
            }

            pub fn leave(stream: TcpStream) -> Result<()> {
                wire::tcp::<Dual<Echo>>(stream).map(drop)
            }

            pub fn is_left(stream: TcpStream) -> bool {
                wire::tcp::<Echo>(stream).unwrap().recv().err() == Some(Error::Disconnected)
            }

            pub fn refuses_as_other(stream: TcpStream) -> bool {
                wire::tcp::<Other>(stream).err() == Some(Error::NotDual(1))
            }

            pub fn refuses_as_echo(stream: TcpStream) -> bool {
                wire::tcp::<Echo>(stream).err() == Some(Error::NotDual(1))
            }
        }
    };
}

peer!(old, released);
peer!(new, present);

fn connect<A: Send, B>(server: impl FnOnce(TcpStream) -> A + Send, client: impl FnOnce(TcpStream) -> B) -> (A, B) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (near, far) = (TcpStream::connect(listener.local_addr().unwrap()).unwrap(), listener.accept().unwrap().0);
    std::thread::scope(|scope| {
        let (server, client) = (scope.spawn(|| server(far)), client(near));
        (server.join().unwrap(), client)
    })
}

#[test]
fn labels_counters_and_payloads_travel() {
    assert_eq!(connect(old::serve, new::ask), (Ok(()), Ok(())));
    assert_eq!(connect(new::serve, old::ask), (Ok(()), Ok(())));
}

#[test]
fn tokio_serves_a_reader_and_a_writer() {
    assert_eq!(connect(old::echo_on_tokio, new::ask_for_an_echo), (Ok(()), Ok(())));
    assert_eq!(connect(new::echo_on_tokio, old::ask_for_an_echo), (Ok(()), Ok(())));
}

#[test]
fn a_peer_that_leaves_is_seen_to() {
    assert_eq!(connect(old::is_left, new::leave), (true, Ok(())));
    assert_eq!(connect(new::is_left, old::leave), (true, Ok(())));
}

#[test]
fn protocols_that_are_not_dual_are_refused_by_both() {
    assert_eq!(connect(old::refuses_as_other, new::refuses_as_echo), (true, true));
    assert_eq!(connect(new::refuses_as_other, old::refuses_as_echo), (true, true));
}
