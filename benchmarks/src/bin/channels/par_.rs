use futures::executor::block_on;
use par::Session;
use par::exchange::{Recv, Send};

use crate::threads;

enum Feed {
    Item(Recv<u64, Recv<Feed>>),
    Done(()),
}

enum Echo {
    Say(Recv<u64, Send<u64, Recv<Echo>>>),
    Quit(()),
}

enum Once {
    Say(Recv<u64, Send<u64>>),
}

fn ends<S: Session>() -> (S, S::Dual) {
    let mut other = None;
    (S::fork_sync(|dual| other = Some(dual)), other.unwrap())
}

pub fn stream(count: u64) -> u64 {
    let (mut c, producer) = ends::<Recv<Feed>>();
    let consume = async move {
        let mut total = 0;
        while let Feed::Item(item) = c.recv1().await {
            let (n, next) = item.recv().await;
            (c, total) = (next, total + n);
        }
        total
    };
    threads(|| (0..count).fold(producer, |c, n| c.choose(Feed::Item).send(n)).choose(Feed::Done), || block_on(consume))
}

pub fn tasks(count: u64) -> u64 {
    let (mut server, mut c) = ends::<Recv<Echo>>();
    let serve = async move {
        while let Echo::Say(say) = server.recv1().await {
            let (n, say) = say.recv().await;
            server = say.send(n);
        }
    };
    crate::tasks(serve, async move {
        let mut total = 0;
        for n in 0..count {
            let (n, next) = c.choose(Echo::Say).send(n).recv().await;
            (c, total) = (next, total + n);
        }
        let () = c.choose(Echo::Quit);
        total
    })
}

pub fn create(count: u64) -> u64 {
    block_on(async {
        let mut total = 0;
        for n in 0..count {
            let (server, client) = ends::<Recv<Once>>();
            let client = client.choose(Once::Say).send(n);
            let Once::Say(server) = server.recv1().await;
            let (n, server) = server.recv().await;
            server.send1(n);
            total += client.recv1().await;
        }
        total
    })
}
