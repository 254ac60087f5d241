use session_shades::{Chan, Dual, Result, channel, session_types};

use crate::threads;

session_types! {
    type Feed = &{ item: ?u64.Feed, done: end };
    type Echo = &{ say: ?u64.!u64.Echo, quit: end };
    type Once = &{ say: ?u64.!u64.end, quit: end };
}

pub fn stream(count: u64) -> u64 {
    let (mut c, producer) = channel::<Feed>();
    let produce =
        || (0..count).try_fold(producer, |c, n| c.select(FeedChoice::Item)?.send(n))?.select(FeedChoice::Done)?.close();
    threads(
        || produce().unwrap(),
        move || {
            let mut total = 0;
            while let FeedChoice::Item(item) = c.offer().unwrap() {
                let (n, next) = item.recv().unwrap();
                (c, total) = (next, total + n);
            }
            total
        },
    )
}

fn serve(mut c: Chan<Echo>) -> Result<()> {
    while let EchoChoice::Say(say) = c.offer()? {
        let (n, say) = say.recv()?;
        c = say.send(n)?;
    }
    Ok(())
}

fn ask(mut c: Chan<Dual<Echo>>, count: u64) -> Result<u64> {
    let mut total = 0;
    for n in 0..count {
        let (n, next) = c.select(EchoChoice::Say)?.send(n)?.recv()?;
        (c, total) = (next, total + n);
    }
    c.select(EchoChoice::Quit)?.close().map(|()| total)
}

pub fn ping_pong(count: u64) -> u64 {
    let (server, client) = channel::<Echo>();
    threads(|| serve(server).unwrap(), || ask(client, count).unwrap())
}

pub fn tasks(count: u64) -> u64 {
    let (mut server, mut c) = channel::<Echo>();
    let serve = async move {
        while let Ok(EchoChoice::Say(say)) = server.offer_async().await {
            let (n, say) = say.recv_async().await.unwrap();
            server = say.send_async(n).await.unwrap();
        }
    };
    crate::tasks(serve, async move {
        let mut total = 0;
        for n in 0..count {
            let asked = c.select_async(EchoChoice::Say).await.unwrap().send_async(n).await.unwrap();
            let (n, next) = asked.recv_async().await.unwrap();
            (c, total) = (next, total + n);
        }
        total
    })
}

pub fn create(count: u64) -> u64 {
    let session = |n| {
        let (server, client) = channel::<Once>();
        let client = client.select(OnceChoice::Say)?.send(n)?;
        let OnceChoice::Say(server) = server.offer()? else { unreachable!() };
        let (n, server) = server.recv()?;
        server.send(n)?.close()?;
        let (n, client) = client.recv()?;
        client.close().map(|()| n)
    };
    (0..count).map(session).sum::<Result<u64>>().unwrap()
}
