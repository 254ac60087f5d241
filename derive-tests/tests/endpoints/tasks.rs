use futures_executor::block_on;
use session_shades::{Chan, Dual, Error, Result, Z, channel, channel_bounded, session_types};

use crate::both;

session_types! {
    type Echo = &{ say: ?u64.!u64.Echo, quit: end };
    type Numbers = ?u64.Numbers;
    type Tree = &{ leaf: skip, node: Tree; ?&'static str; Tree };
    type Counter<N> = &{ inc: Counter<N + 1>, stop: end };
}

async fn serve(mut c: Chan<Echo>) -> Result<u64> {
    let mut count = 0;
    loop {
        match c.offer_async().await? {
            EchoChoice::Say(say) => {
                let (number, say) = say.recv_async().await?;
                (c, count) = (say.send_async(number).await?, count + 1);
            }
            EchoChoice::Quit(quit) => return quit.close_async().await.map(|()| count),
        }
    }
}

async fn ask(mut c: Chan<Dual<Echo>>, numbers: std::ops::Range<u64>) -> Result<u64> {
    let mut total = 0;
    for number in numbers {
        let echoed;
        (echoed, c) = c.select_async(EchoChoice::Say).await?.send_async(number).await?.recv_async().await?;
        total += echoed;
    }
    c.select_async(EchoChoice::Quit).await?.close_async().await.map(|()| total)
}

#[test]
fn no_wake_up_is_lost_between_two_threads_on_another_executor() {
    for (server, client) in [channel::<Echo>(), channel_bounded::<Echo>(1)] {
        assert_eq!(both(|| block_on(serve(server)), || block_on(ask(client, 0..30_000))), (30_000, (0..30_000).sum()));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn one_side_may_be_a_thread_and_the_other_a_task() {
    let (server, mut c) = channel::<Echo>();
    let client = std::thread::spawn(move || {
        for number in 0..10_000 {
            c = c.select(EchoChoice::Say)?.send(number)?.recv()?.1;
        }
        c.select(EchoChoice::Quit)?.close()
    });
    assert_eq!((tokio::spawn(serve(server)).await.unwrap(), client.join().unwrap()), (Ok(10_000), Ok(())));
}

#[tokio::test(flavor = "multi_thread")]
async fn ten_thousand_sessions_are_open_at_once() {
    let (servers, clients): (Vec<_>, Vec<_>) =
        (0..10_000).map(|_| channel::<Echo>()).map(|(s, c)| (tokio::spawn(serve(s)), c)).unzip();
    let clients: Vec<_> = clients.into_iter().zip(0..).map(|(c, id)| tokio::spawn(ask(c, id..id + 5))).collect();
    for ((server, client), id) in servers.into_iter().zip(clients).zip(0..) {
        assert_eq!((server.await.unwrap(), client.await.unwrap()), (Ok(5), Ok(5 * id + 10)));
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn cancelling_ready_loses_nothing() {
    let (mut c, peer) = channel::<Numbers>();
    let producer = std::thread::spawn(|| (0..20_000).try_fold(peer, |peer, number| peer.send(number)).map(drop));
    let consumer = tokio::spawn(async move {
        let mut expected = 0;
        loop {
            tokio::select! {
                () = c.ready() => match c.recv_async().await {
                    Ok((number, next)) if number == expected => (c, expected) = (next, expected + 1),
                    other => return (other.err(), expected),
                },
                () = std::future::ready(()) => {}
            }
        }
    });
    assert_eq!((consumer.await.unwrap(), producer.join().unwrap()), ((Some(Error::Disconnected), 20_000), Ok(())));
}

#[tokio::test]
async fn futures_are_send_with_exits_and_indices_in_their_states() -> Result<()> {
    let (c, peer) = channel::<Tree>();
    let words = tokio::spawn(async move {
        let ((mut c, outermost), mut open, mut words) = (c.enter(), Vec::new(), Vec::new());
        loop {
            match c.offer_async().await? {
                TreeChoice::Node(node) => {
                    let rest;
                    (c, rest) = node.enter();
                    open.push(rest);
                }
                TreeChoice::Leaf(done) => {
                    let Some(rest) = open.pop() else {
                        return outermost.resume(done)?.close_async().await.map(|()| words);
                    };
                    let word;
                    (word, c) = rest.resume(done)?.recv_async().await?;
                    words.push(word);
                }
            }
        }
    });
    peer.select(TreeChoice::Node)?.select(TreeChoice::Leaf)?.send("word")?.select(TreeChoice::Leaf)?.close()?;
    assert_eq!(words.await.unwrap()?, ["word"]);

    let (_server, c) = channel::<Counter<Z>>();
    tokio::spawn(async move {
        c.widen().select_async(CounterChoice::Inc).await?.widen().select_async(CounterChoice::Stop).await?.close()
    })
    .await
    .unwrap()
}
