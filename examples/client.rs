//! A client type with ordinary `&mut self` methods, for a protocol that is put together from parts.
//!
//! A step takes its endpoint, so the client keeps that in a `Slot`. Its users see no session types at all.

use std::collections::BTreeMap;
use std::thread;

use session_shades::{Chan, Dual, Result, Slot, channel, session_types};

use self::parts::ListChoice;

/// In a larger project, this is a crate that both sides depend on.
mod parts {
    session_shades::session_types! {
        pub type Rpc<A, B> = !A.?B;
        pub type List<P> = &{ item: P; List<P>, done: skip };
    }
}

session_types! {
    use parts::{List, Rpc};

    /// The client's side.
    type Scores = +{ add: Rpc<(String, u32), u32>; Scores, all: List<?String.?u32>; Scores, quit: end };
}

struct Client(Slot<Scores>);

impl Client {
    /// Adds to a player's score, and gives the total.
    fn add(&mut self, player: &str, points: u32) -> Result<u32> {
        self.0.with(|c| c.select(ScoresChoice::Add)?.send((player.to_owned(), points))?.recv())
    }

    fn all(&mut self) -> Result<Vec<(String, u32)>> {
        self.0.with(|c| {
            let (mut list, mut scores) = (c.select(ScoresChoice::All)?, Vec::new());
            loop {
                match list.offer()? {
                    ListChoice::Item(item) => {
                        let (player, item) = item.recv()?;
                        let (score, rest) = item.recv()?;
                        scores.push((player, score));
                        list = rest;
                    }
                    ListChoice::Done(c) => return Ok((scores, c)),
                }
            }
        })
    }

    fn quit(mut self) -> Result<()> {
        self.0.take()?.select(ScoresChoice::Quit)?.close()
    }
}

fn serve(mut c: Chan<Dual<Scores>>) -> Result<()> {
    let mut scores = BTreeMap::<String, u32>::new();
    loop {
        c = match c.offer()? {
            ScoresChoice::Add(add) => {
                let ((player, points), add) = add.recv()?;
                let total = scores.entry(player).or_default();
                *total = total.saturating_add(points);
                add.send(*total)?
            }
            ScoresChoice::All(mut list) => {
                for (player, &score) in &scores {
                    list = list.select(ListChoice::Item)?.send(player.clone())?.send(score)?;
                }
                list.select(ListChoice::Done)?
            }
            ScoresChoice::Quit(quit) => return quit.close(),
        };
    }
}

fn main() -> Result<()> {
    let (c, server) = channel::<Scores>();
    let server = thread::spawn(|| serve(server));

    let mut client = Client(Slot::new(c));
    client.add("red", 3)?;
    client.add("blue", 5)?;
    assert_eq!(client.add("red", 4)?, 7);
    let scores = client.all()?;
    println!("{scores:?}");
    assert_eq!(scores, [("blue".to_owned(), 5), ("red".to_owned(), 7)]);
    client.quit()?;
    server.join().expect("the server does not panic")
}
