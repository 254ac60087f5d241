#![expect(dead_code, reason = "the selecting side needs its enums only as types")]

use futures::executor::block_on;
use rumpsteak::choice::Choice;
use rumpsteak::role::{Role, Roles, ToFrom};
use rumpsteak::{Branch, End, Label, Receive, Result, Select, Send, try_session};

use crate::threads;

#[derive(Roles)]
struct Both(C, S);

#[derive(Role)]
#[message(Message)]
struct C(#[route(S)] ToFrom<S>);

#[derive(Role)]
#[message(Message)]
struct S(#[route(C)] ToFrom<C>);

#[derive(Label)]
enum Message {
    Go(Go),
    Stop(Stop),
    Number(Number),
}

struct Go;
struct Stop;
struct Number(u64);

#[derive(Choice)]
#[role('c, C)]
enum Produce<'c> {
    Go(Go, Send<'c, C, S, Number, Select<'c, C, S, Produce<'c>>>),
    Stop(Stop, End<'c>),
}

#[derive(Choice)]
#[role('s, S)]
enum Consume<'s> {
    Go(Go, Receive<'s, S, C, Number, Branch<'s, S, C, Consume<'s>>>),
    Stop(Stop, End<'s>),
}

type Asked<'c> = Receive<'c, C, S, Number, Select<'c, C, S, Ask<'c>>>;

#[derive(Choice)]
#[role('c, C)]
enum Ask<'c> {
    Go(Go, Send<'c, C, S, Number, Asked<'c>>),
    Stop(Stop, End<'c>),
}

type Answer<'s> = Send<'s, S, C, Number, Branch<'s, S, C, Echo<'s>>>;

#[derive(Choice)]
#[role('s, S)]
enum Echo<'s> {
    Go(Go, Receive<'s, S, C, Number, Answer<'s>>),
    Stop(Stop, End<'s>),
}

async fn produce<'c>(mut c: Select<'c, C, S, Produce<'c>>, count: u64) -> Result<((), End<'c>)> {
    for n in 0..count {
        c = c.select(Go)?.send(Number(n))?;
    }
    Ok(((), c.select(Stop)?))
}

async fn consume<'s>(mut c: Branch<'s, S, C, Consume<'s>>) -> Result<(u64, End<'s>)> {
    let mut total = 0;
    loop {
        match c.branch().await? {
            Consume::Go(Go, item) => {
                let (Number(n), next) = item.receive().await?;
                (c, total) = (next, total + n);
            }
            Consume::Stop(Stop, end) => return Ok((total, end)),
        }
    }
}

async fn ask<'c>(mut c: Select<'c, C, S, Ask<'c>>, count: u64) -> Result<(u64, End<'c>)> {
    let mut total = 0;
    for n in 0..count {
        let (Number(n), next) = c.select(Go)?.send(Number(n))?.receive().await?;
        (c, total) = (next, total + n);
    }
    Ok((total, c.select(Stop)?))
}

async fn echo<'s>(mut c: Branch<'s, S, C, Echo<'s>>) -> Result<((), End<'s>)> {
    loop {
        match c.branch().await? {
            Echo::Go(Go, say) => {
                let (number, say) = say.receive().await?;
                c = say.send(number)?;
            }
            Echo::Stop(Stop, end) => return Ok(((), end)),
        }
    }
}

pub fn stream(count: u64) -> u64 {
    let Both(mut c, mut s) = Both::default();
    threads(
        || block_on(try_session(&mut c, |c| produce(c, count))).unwrap(),
        || block_on(try_session(&mut s, consume)).unwrap(),
    )
}

pub fn tasks(count: u64) -> u64 {
    let Both(mut c, mut s) = Both::default();
    crate::tasks(async move { try_session(&mut s, echo).await.unwrap() }, async move {
        try_session(&mut c, |c| ask(c, count)).await.unwrap()
    })
}

#[derive(Choice)]
#[role('c, C)]
enum AskOnce<'c> {
    Go(Go, Send<'c, C, S, Number, Receive<'c, C, S, Number, End<'c>>>),
}

#[derive(Choice)]
#[role('s, S)]
enum EchoOnce<'s> {
    Go(Go, Receive<'s, S, C, Number, Send<'s, S, C, Number, End<'s>>>),
}

async fn echo_once<'s>(c: Branch<'s, S, C, EchoOnce<'s>>) -> Result<((), End<'s>)> {
    let EchoOnce::Go(Go, c) = c.branch().await?;
    let (number, c) = c.receive().await?;
    Ok(((), c.send(number)?))
}

async fn ask_once<'c>(c: Select<'c, C, S, AskOnce<'c>>, server: &mut S, n: u64) -> Result<(u64, End<'c>)> {
    let c = c.select(Go)?.send(Number(n))?;
    try_session(server, echo_once).await?;
    let (Number(n), end) = c.receive().await?;
    Ok((n, end))
}

pub fn create(count: u64) -> u64 {
    block_on(async {
        let mut total = 0;
        for n in 0..count {
            let Both(mut c, mut s) = Both::default();
            total += try_session(&mut c, |c| ask_once(c, &mut s, n)).await.unwrap();
        }
        total
    })
}
