//! A stream with credit: the consumer says how many items it can take, and the producer cannot send one more.
//!
//! The counter is the credit that is left. At 0 there is no step that sends an item, so a producer that forgets to wait
//! does not compile.

use std::thread;

use session_shades::{Chan, Dual, Result, Z, channel, session_types};

session_types! {
    /// The producer's side, with credit for `N` items. It may `ask` for more before it has run out.
    type Source<0> = &{ request: ?(M: u32).Source<M>, cancel: end };
    type Source<N + 1> = +{ item: !u64.Source<N>, ask: ?(M: u32).Source<N + M + 1>, done: end };
}

/// Gives the number of items sent.
fn produce(c: Chan<Source<Z>>, mut items: impl Iterator<Item = u64>) -> Result<usize> {
    let (mut c, mut sent) = (c.widen(), 0);
    loop {
        c = match c.case()? {
            SourceCase::Zero(waiting) => match waiting.offer()? {
                SourceChoice::Request(request) => request.recv()?.1,
                SourceChoice::Cancel(cancel) => return cancel.close().map(|()| sent),
            },
            SourceCase::Succ(allowed) => match items.next() {
                Some(item) => {
                    sent += 1;
                    allowed.select(SourceChoice::Item)?.send(item)?
                }
                None => return allowed.select(SourceChoice::Done)?.close().map(|()| sent),
            },
        };
    }
}

/// Takes at most `wanted` items, and never has more than `window` on their way.
fn consume(c: Chan<Dual<Source<Z>>>, wanted: u32, window: u32) -> Result<Vec<u64>> {
    let (mut c, mut items, mut ungranted) = (c.widen(), Vec::new(), wanted);
    loop {
        c = match c.case()? {
            SourceCase::Zero(idle) if ungranted == 0 => {
                return idle.select(SourceChoice::Cancel)?.close().map(|()| items);
            }
            SourceCase::Zero(idle) => {
                let credit = ungranted.min(window);
                ungranted -= credit;
                idle.select(SourceChoice::Request)?.send(credit)?
            }
            SourceCase::Succ(owed) => match owed.offer()? {
                SourceChoice::Item(item) => {
                    let (item, c) = item.recv()?;
                    items.push(item);
                    c
                }
                SourceChoice::Ask(ask) => ask.send(0)?,
                SourceChoice::Done(done) => return done.close().map(|()| items),
            },
        };
    }
}

fn main() -> Result<()> {
    let (source, sink) = channel::<Source<Z>>();
    let producer = thread::spawn(|| produce(source, (1..).map(|n| n * n)));

    let squares = consume(sink, 10, 4)?;
    let sent = producer.join().expect("the producer does not panic")?;
    println!("{squares:?}: the stream has no end, but only {sent} items were made");
    assert_eq!((squares.last(), sent), (Some(&100), 10));
    Ok(())
}
