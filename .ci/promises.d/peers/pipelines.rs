//! Counts, and a client that does not wait for its replies.

use std::net::TcpStream;

use super::library::{Chan, Dual, Result, session_types};
use super::other::pipelines as theirs;
use crate::{FORMATS, Format, connect};

session_types! {
    #[session(wire)]
    type Halves = &{ halve: ?u32.+{ even: !u32.Halves, odd: Halves }, quit: end };

    #[session(wire)]
    type Sum = ?(N: u32).Terms<N>;
    type Terms<0> = !u64.end;
    type Terms<N + 1> = ?u32.Terms<N>;
}

fn halve(mut c: Chan<Halves>) -> Result<()> {
    loop {
        c = match c.offer()? {
            HalvesChoice::Halve(c) => match c.recv()? {
                (number, c) if number % 2 == 0 => c.select(HalvesChoice::Even)?.send(number / 2)?,
                (_, c) => c.select(HalvesChoice::Odd)?,
            },
            HalvesChoice::Quit(c) => return c.close(),
        }
    }
}

/// The halves of the even numbers below 1,000, from the last to the first.
pub fn ask_ahead(format: Format, socket: TcpStream) -> Result<Vec<u32>> {
    let mut c = open!(format, buffered().tcp::<Dual<Halves>>(socket))?;
    let (mut replies, mut halves) = (Vec::new(), Vec::new());
    for number in 0..1000 {
        let reply;
        (reply, c) = c.select(HalvesChoice::Halve)?.send(number)?.defer();
        replies.push(reply);
    }
    for reply in replies.into_iter().rev() {
        if let HalvesChoice::Even(half) = reply.offer()? {
            halves.push(half.recv()?.0);
        }
    }
    c.select(HalvesChoice::Quit)?.close().map(|()| halves)
}

#[test]
fn deferred_replies_are_read_in_any_order() {
    for &format in FORMATS {
        let ends = connect(|s| halve(open!(format, buffered().tcp(s))?), |s| theirs::ask_ahead(format, s));
        assert_eq!(ends, (Ok(()), Ok((0..500).rev().collect())), "{format:?}");
    }
}

fn add(c: Chan<Sum>) -> Result<u32> {
    let ((count, mut c), mut total) = (c.recv()?, 0);
    loop {
        match c.case()? {
            TermsCase::Succ(next) => {
                let term;
                (term, c) = next.recv()?;
                total += u64::from(term);
            }
            TermsCase::Zero(done) => return done.send(total)?.close().map(|()| count),
        }
    }
}

pub fn ask_for_a_sum(format: Format, socket: TcpStream, count: u32) -> Result<u64> {
    let mut c = open!(format, tcp::<Dual<Sum>>(socket))?.send(count)?;
    loop {
        match c.case()? {
            TermsCase::Succ(next) => c = next.send(7)?,
            TermsCase::Zero(done) => return done.recv().and_then(|(total, c)| c.close().map(|()| total)),
        }
    }
}

#[test]
fn a_count_says_how_many_follow() {
    for &format in FORMATS {
        for count in [0, 300] {
            let ends = connect(|s| add(open!(format, tcp(s))?), |s| theirs::ask_for_a_sum(format, s, count));
            assert_eq!(ends, (Ok(count), Ok(u64::from(count) * 7)), "{format:?}");
        }
    }
}
