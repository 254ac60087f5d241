use benchmarks::threads;
use session_shades::wire::Options;
use session_shades::{Chan, Dialer, Dual, End, InputChan, Result, channel, session_types};
use tokio::net::TcpStream;

use crate::{BULK, answer, sides};

session_types! {
    type Call = ?u64.!u64.end;
    #[session(wire)]
    type Calls = !Call.Calls;
    #[session(wire)]
    type Feed<T> = &{ item: ?T.Feed<T>, done: end };
}

#[derive(Clone)]
pub struct Caller<const IS_BUFFERED: bool>(Dialer<Call>);

fn options(is_buffered: bool) -> Options {
    if is_buffered { Options::new().buffered() } else { Options::new() }
}

impl<const IS_BUFFERED: bool> crate::Client for Caller<IS_BUFFERED> {
    async fn connect(socket: TcpStream) -> Self {
        Self(Dialer::new(options(IS_BUFFERED).over_async::<Calls>(socket).await.unwrap()))
    }

    async fn serve(socket: TcpStream) {
        let mut c = options(IS_BUFFERED).over_async::<Dual<Calls>>(socket).await.unwrap();
        while let Ok((call, next)) = c.recv_async().await {
            c = next;
            tokio::spawn(async {
                let (number, call) = call.recv_async().await?;
                call.send_async(answer(number).await).await?.close_async().await
            });
        }
    }

    async fn call(&self, number: u64) -> u64 {
        let call = async {
            let (answer, call) = self.0.open_async().await?.send_async(number).await?.recv_async().await?;
            call.close_async().await.map(|()| answer)
        };
        call.await.unwrap()
    }
}

/// A stream of `T`s, in the first session of a connection or in one that is sent.
macro_rules! feed {
    ($async:ident, $blocking:ident, $type:ty = $start:expr, |$item:ident, $n:ident| $set:expr, $get:expr) => {
        #[allow(unused_assignments)]
        pub fn $async<const IS_SENT: bool>(count: u64) -> u64 {
            use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
            static COUNT: AtomicU64 = AtomicU64::new(0);
            async fn produce<const IS_SENT: bool>(socket: TcpStream) -> Result<()> {
                let (mut c, mut $item): (Chan<Dual<Feed<$type>>>, $type) = match IS_SENT {
                    true => {
                        let first = options(true).over_async::<InputChan<Dual<Feed<$type>>, End>>(socket).await?;
                        (first.recv_async().await?.0, $start)
                    }
                    false => (options(true).over_async(socket).await?, $start),
                };
                for $n in 0..COUNT.load(Relaxed) {
                    $set;
                    c = c.select_async(FeedChoice::Item).await?.send_ref_async(&$item).await?;
                }
                c.select_async(FeedChoice::Done).await?.close_async().await
            }
            let consume = async |socket| -> Result<u64> {
                let ((mut c, theirs), mut total) = (channel::<Feed<$type>>(), 0);
                if IS_SENT {
                    let first = options(true).over_async::<Dual<InputChan<Dual<Feed<$type>>, End>>>(socket).await?;
                    first.send_async(theirs).await?.close_async().await?;
                } else {
                    c = options(true).over_async(socket).await?;
                }
                while let FeedChoice::Item(item) = c.offer_async().await? {
                    let $item;
                    ($item, c) = item.recv_async().await?;
                    total += $get;
                }
                Ok(total)
            };
            COUNT.store(count, Relaxed);
            sides(false, |s| async { produce::<IS_SENT>(s).await.unwrap() }, async |s| consume(s).await.unwrap())
        }

        #[allow(unused_assignments)]
        pub fn $blocking<const IS_SENT: bool>(count: u64) -> u64 {
            let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
            let near = std::net::TcpStream::connect(listener.local_addr().unwrap()).unwrap();
            let produce = || {
                let socket = listener.accept()?.0;
                let (mut c, mut $item): (Chan<Dual<Feed<$type>>>, $type) = match IS_SENT {
                    true => (options(true).tcp::<InputChan<Dual<Feed<$type>>, End>>(socket)?.recv()?.0, $start),
                    false => (options(true).tcp(socket)?, $start),
                };
                for $n in 0..count {
                    $set;
                    c = c.select(FeedChoice::Item)?.send_ref(&$item)?;
                }
                c.select(FeedChoice::Done)?.close()
            };
            let consume = || -> Result<u64> {
                let ((mut c, theirs), mut total) = (channel::<Feed<$type>>(), 0);
                if IS_SENT {
                    options(true).tcp::<Dual<InputChan<Dual<Feed<$type>>, End>>>(near)?.send(theirs)?.close()?;
                } else {
                    c = options(true).tcp(near)?;
                }
                while let FeedChoice::Item(item) = c.offer()? {
                    let $item;
                    ($item, c) = item.recv()?;
                    total += $get;
                }
                Ok(total)
            };
            threads(|| produce().unwrap(), || consume().unwrap())
        }
    };
}

feed!(stream, blocking_stream, u64 = 0, |item, n| item = n, item);
feed!(
    bulk,
    blocking_bulk,
    Vec<u8> = vec![7; BULK],
    |item, n| item[..8].copy_from_slice(&n.to_le_bytes()),
    u64::from_le_bytes(*item.first_chunk().unwrap())
);
