use dialectic::prelude::*;
use dialectic_tokio_mpsc::unbounded_channel;
use futures::executor::block_on;

use crate::threads;

type Feed = Session! { loop { choose { 0 => send u64, 1 => break } } };
type Ask = Session! { loop { choose { 0 => { send u64; recv u64 }, 1 => break } } };
type Once = Session! { choose { 0 => { send u64; recv u64 }, 1 => {} } };

pub fn stream(count: u64) -> u64 {
    let (mut producer, mut c) = Feed::channel(unbounded_channel);
    let produce = async move {
        for n in 0..count {
            producer = producer.choose::<0>().await.unwrap().send(n).await.unwrap();
        }
        producer.choose::<1>().await.unwrap().close();
    };
    let consume = async move {
        let mut total = 0;
        while let Ok(item) = c.offer().await.unwrap().case::<0>() {
            let (n, next) = item.recv().await.unwrap();
            (c, total) = (next, total + n);
        }
        total
    };
    threads(|| block_on(produce), || block_on(consume))
}

pub fn tasks(count: u64) -> u64 {
    let (mut c, mut server) = Ask::channel(unbounded_channel);
    let serve = async move {
        while let Ok(Ok(say)) = server.offer().await.map(|branches| branches.case::<0>()) {
            let (n, say) = say.recv().await.unwrap();
            server = say.send(n).await.unwrap();
        }
    };
    crate::tasks(serve, async move {
        let mut total = 0;
        for n in 0..count {
            let (n, next) = c.choose::<0>().await.unwrap().send(n).await.unwrap().recv().await.unwrap();
            (c, total) = (next, total + n);
        }
        total
    })
}

pub fn create(count: u64) -> u64 {
    block_on(async {
        let mut total = 0;
        for n in 0..count {
            let (client, server) = Once::channel(unbounded_channel);
            let client = client.choose::<0>().await.unwrap().send(n).await.unwrap();
            let Ok(server) = server.offer().await.unwrap().case::<0>() else { unreachable!() };
            let (n, server) = server.recv().await.unwrap();
            server.send(n).await.unwrap().close();
            let (n, client) = client.recv().await.unwrap();
            client.close();
            total += n;
        }
        total
    })
}
