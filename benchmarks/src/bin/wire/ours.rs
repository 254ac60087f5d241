use session_shades::wire::Options;
use session_shades::{Chan, Dual, Result, session_types};

use crate::{BULK, DEPTH, async_sides, number_bulk, number_of, sides};

session_types! {
    #[session(wire)]
    type Echo = &{ say: ?u64.!u64.Echo, quit: end };
    #[session(wire)]
    pub type Feed<T> = &{ item: ?T.Feed<T>, done: end };
}

fn buffered() -> Options {
    Options::new().buffered()
}

fn serve(mut c: Chan<Echo>) -> Result<()> {
    while let EchoChoice::Say(say) = c.offer()? {
        let (n, say) = say.recv()?;
        c = say.send(n)?;
    }
    Ok(())
}

async fn serve_async(socket: tokio::net::TcpStream) {
    let mut c = buffered().over_async::<Echo>(socket).await.unwrap();
    while let EchoChoice::Say(say) = c.offer_async().await.unwrap() {
        let (n, say) = say.recv_async().await.unwrap();
        c = say.send_async(n).await.unwrap();
    }
}

pub fn ask<const IS_BUFFERED: bool>(count: u64) -> u64 {
    let options = if IS_BUFFERED { buffered() } else { Options::new() };
    let ask = |mut c: Chan<Dual<Echo>>| {
        let mut total = 0;
        for n in 0..count {
            let (n, next) = c.select(EchoChoice::Say)?.send(n)?.recv()?;
            (c, total) = (next, total + n);
        }
        c.select(EchoChoice::Quit)?.close().map(|()| total)
    };
    sides(|socket| options.tcp(socket).and_then(serve).unwrap(), |socket| options.tcp(socket).and_then(ask).unwrap())
}

pub fn ask_async(count: u64) -> u64 {
    let ask = async |socket| {
        let (mut c, mut total) = (buffered().over_async::<Dual<Echo>>(socket).await?, 0);
        for n in 0..count {
            let (n, next) = c.select_async(EchoChoice::Say).await?.send_async(n).await?.recv_async().await?;
            (c, total) = (next, total + n);
        }
        c.select_async(EchoChoice::Quit).await?.close_async().await.map(|()| total)
    };
    async_sides(serve_async, async |socket| ask(socket).await.unwrap())
}

pub fn pipeline(count: u64) -> u64 {
    let ask = |mut c: Chan<Dual<Echo>>| {
        let (mut total, mut replies) = (0, Vec::new());
        for first in (0..count).step_by(DEPTH as usize) {
            for n in first..first + DEPTH {
                let (reply, next) = c.select(EchoChoice::Say)?.send(n)?.defer();
                replies.push(reply);
                c = next;
            }
            for reply in replies.drain(..) {
                total += reply.recv()?.0;
            }
        }
        c.select(EchoChoice::Quit)?.close().map(|()| total)
    };
    sides(
        |socket| buffered().tcp(socket).and_then(serve).unwrap(),
        |socket| buffered().tcp(socket).and_then(ask).unwrap(),
    )
}

pub fn pipeline_async(count: u64) -> u64 {
    let ask = async |socket| {
        let (mut c, mut total, mut replies) = (buffered().over_async::<Dual<Echo>>(socket).await?, 0, Vec::new());
        for first in (0..count).step_by(DEPTH as usize) {
            for n in first..first + DEPTH {
                let (reply, next) = c.select_async(EchoChoice::Say).await?.send_async(n).await?.defer();
                replies.push(reply);
                c = next;
            }
            for reply in replies.drain(..) {
                total += reply.recv_async().await?.0;
            }
        }
        c.select_async(EchoChoice::Quit).await?.close_async().await.map(|()| total)
    };
    async_sides(serve_async, async |socket| ask(socket).await.unwrap())
}

/// A stream of `T`s: `$send` sends one with the number `$n`, and `$number` finds that again.
macro_rules! feed {
    ($blocking:ident, $async:ident, $type:ty, $state:ident = $start:expr, |$n:ident| $send:ident / $send_async:ident($item:expr), $number:expr) => {
        pub fn $blocking(count: u64) -> u64 {
            let produce = |mut c: Chan<Dual<Feed<$type>>>| {
                #[allow(unused)]
                let mut $state = $start;
                for $n in 0..count {
                    c = c.select(FeedChoice::Item)?.$send($item)?;
                }
                c.select(FeedChoice::Done)?.close()
            };
            let consume = |mut c: Chan<Feed<$type>>| {
                let mut total = 0;
                while let FeedChoice::Item(item) = c.offer()? {
                    let (item, next) = item.recv()?;
                    (c, total) = (next, total + $number(&item));
                }
                Ok(total)
            };
            sides(|s| buffered().tcp(s).and_then(produce).unwrap(), |s| buffered().tcp(s).and_then(consume).unwrap())
        }

        pub fn $async(count: u64) -> u64 {
            let produce = async |socket| {
                #[allow(unused)]
                let (mut c, mut $state) = (buffered().over_async::<Dual<Feed<$type>>>(socket).await?, $start);
                for $n in 0..count {
                    c = c.select_async(FeedChoice::Item).await?.$send_async($item).await?;
                }
                c.select_async(FeedChoice::Done).await?.close_async().await
            };
            let consume = async |socket| -> Result<u64> {
                let (mut c, mut total) = (buffered().over_async::<Feed<$type>>(socket).await?, 0);
                while let FeedChoice::Item(item) = c.offer_async().await? {
                    let (item, next) = item.recv_async().await?;
                    (c, total) = (next, total + $number(&item));
                }
                Ok(total)
            };
            async_sides(async |s| produce(s).await.unwrap(), async |s| consume(s).await.unwrap())
        }
    };
}

feed!(stream, stream_async, u64, nothing = (), |n| send / send_async(n), u64::clone);
feed!(
    bulk,
    bulk_async,
    Vec<u8>,
    bytes = vec![7; BULK],
    |n| send_ref
        / send_ref_async({
            number_bulk(&mut bytes, n);
            &bytes
        }),
    number_of
);
