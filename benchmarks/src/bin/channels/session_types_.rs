use session_types::{Branch, Eps, Offer, Rec, Recv, Send, Var, Z, session_channel};

use crate::threads;

pub fn stream(count: u64) -> u64 {
    let (consumer, producer) = session_channel::<Rec<Offer<Recv<u64, Var<Z>>, Eps>>>();
    let produce = || (0..count).fold(producer.enter(), |c, n| c.sel1().send(n).zero()).sel2().close();
    threads(produce, || {
        let (mut c, mut total) = (consumer.enter(), 0);
        loop {
            match c.offer() {
                Branch::Left(item) => {
                    let (next, n) = item.recv();
                    (c, total) = (next.zero(), total + n);
                }
                Branch::Right(done) => break done.close(),
            }
        }
        total
    })
}

pub fn ping_pong(count: u64) -> u64 {
    let (server, client) = session_channel::<Rec<Offer<Recv<u64, Send<u64, Var<Z>>>, Eps>>>();
    let serve = || {
        let mut c = server.enter();
        loop {
            match c.offer() {
                Branch::Left(say) => {
                    let (say, n) = say.recv();
                    c = say.send(n).zero();
                }
                Branch::Right(quit) => break quit.close(),
            }
        }
    };
    threads(serve, || {
        let (mut c, mut total) = (client.enter(), 0);
        for n in 0..count {
            let (next, n) = c.sel1().send(n).recv();
            (c, total) = (next.zero(), total + n);
        }
        c.sel2().close();
        total
    })
}

pub fn create(count: u64) -> u64 {
    let session = |n| {
        let (server, client) = session_channel::<Offer<Recv<u64, Send<u64, Eps>>, Eps>>();
        let client = client.sel1().send(n);
        let Branch::Left(server) = server.offer() else { unreachable!() };
        let (server, n) = server.recv();
        server.send(n).close();
        let (client, n) = client.recv();
        client.close();
        n
    };
    (0..count).map(session).sum()
}
