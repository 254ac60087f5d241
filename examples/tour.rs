//! A client and a server for each of the six running examples of "The Different Shades of Infinite Session Types".
//! Each line of output is what the client saw: `+label` selected, `!value` sent, `?value` received.

use std::thread;

use session_shades::{Chan, Dual, Error, Nil, Result, Ret, Z, channel, connect, session_types};

session_types! {
    // Recursive: the same step for ever.
    type Loop = !u64.Loop;

    // One counter: as many numbers come back as there were `inc`s.
    type Counter<N> = &{ inc: Counter<N + 1>, dump: Dump<N> };
    type Dump<0> = end;
    type Dump<N + 1> = !u64.Dump<N>;

    // Context-free: a tree, left to right.
    type Tree = &{ leaf: skip, node: Tree; ?i64; Tree };

    // Pushdown: the client builds a protocol on a stack, and then plays it.
    type Meta<[]> = &{ give: Meta<[Give]>, take: Meta<[Take]>, quit: end };
    type Meta<[Give, ..S]> = &{ give: Meta<[Give, Give, ..S]>, take: Meta<[Take, Give, ..S]>, pop: !u8.Meta<S> };
    type Meta<[Take, ..S]> = &{ give: Meta<[Give, Take, ..S]>, take: Meta<[Take, Take, ..S]>, pop: ?u8.Meta<S> };

    // Nested: the same protocol, with what is to come as a parameter.
    type Nest = &{ give: Giving<Nest>, take: Taking<Nest>, quit: end };
    type Giving<K> = &{ give: Giving<Giving<K>>, take: Taking<Giving<K>>, pop: !u8.K };
    type Taking<K> = &{ give: Giving<Taking<K>>, take: Taking<Taking<K>>, pop: ?u8.K };
    assert dual(Nest, dual Meta<[]>);

    // Two counters: after each request, one more reply than the time before.
    type Iter<0, M> = ?u8.Refill<0, M + 1>;
    type Iter<N + 1, M> = !u8.Iter<N, M + 1>;
    type Refill<N, 0> = Iter<N, 0>;
    type Refill<N, M + 1> = Refill<N + 1, M>;
}

fn main() -> Result<()> {
    let (server, client) = channel::<Loop>();
    show("recursive", "?0 ?1 ?4 ?9 ?16", || serve_squares(server), || take_squares(client))?;
    let (server, client) = channel::<Counter<Z>>();
    show("one-counter", "+inc +inc +inc +dump ?10 ?20 ?30", || serve_counter(server), || count(client))?;
    let (server, client) = channel::<Tree>();
    let tree = "+node +node +leaf !1 +leaf !2 +node +leaf !3 +leaf";
    show("context-free", tree, || serve_tree(server), || send_tree(client))?;
    let (server, client) = channel::<Meta<Nil>>();
    show("pushdown", "+give +take +pop !7 +pop ?7 +quit", || serve_meta(server), || play(client))?;
    // The client of the pushdown protocol, unchanged, against the nested server.
    let (server, client) = connect::<Nest, Dual<Meta<Nil>>>();
    show("nested", "+give +take +pop !7 +pop ?7 +quit", || serve_nest(server), || play(client))?;
    let (server, client) = channel::<Iter<Z, Z>>();
    show("two-counter", "!1 ?1 !2 ?2 ?2 !3 ?3 ?3 ?3", || serve_iter(server), || iterate(client))
}

type Log = Vec<String>;

fn show(
    class: &str,
    expected: &str,
    server: impl FnOnce() -> Result<()> + Send,
    client: impl FnOnce() -> Result<Log>,
) -> Result<()> {
    thread::scope(|scope| {
        let server = scope.spawn(server);
        let log = client()?.join(" ");
        println!("{class:>12}: {log}");
        assert_eq!(log, expected);
        // A protocol without `end` stops when one side hangs up.
        server
            .join()
            .expect("the server panicked")
            .or_else(|error| if error == Error::Disconnected { Ok(()) } else { Err(error) })
    })
}

fn serve_squares(c: Chan<Loop>) -> Result<()> {
    (0..1000).try_fold(c, |c, n| c.send(n * n)).map(drop)
}

fn take_squares(mut c: Chan<Dual<Loop>>) -> Result<Log> {
    let mut log = Log::new();
    for _ in 0..5 {
        let (square, next) = c.recv()?;
        log.push(format!("?{square}"));
        c = next;
    }
    Ok(log)
}

fn serve_counter(c: Chan<Counter<Z>>) -> Result<()> {
    // The count is not known until run time, so it moves from the type into the endpoint.
    let mut c = c.widen();
    let mut dump = loop {
        match c.offer()? {
            CounterChoice::Inc(next) => c = next.widen(),
            CounterChoice::Dump(dump) => break dump,
        }
    };
    let mut value = 0;
    loop {
        value += 10;
        match dump.case()? {
            DumpCase::Succ(more) => dump = more.send(value)?,
            DumpCase::Zero(done) => return done.close(),
        }
    }
}

/// Straight-line code is counted by the compiler: a fourth `recv`, or a `close` after two, would not build.
fn count(c: Chan<Dual<Counter<Z>>>) -> Result<Log> {
    let c = c.select(CounterChoice::Inc)?.select(CounterChoice::Inc)?.select(CounterChoice::Inc)?;
    let (first, c) = c.select(CounterChoice::Dump)?.recv()?;
    let (second, c) = c.recv()?;
    let (third, c) = c.recv()?;
    c.close()?;
    Ok(vec![format!("+inc +inc +inc +dump ?{first} ?{second} ?{third}")])
}

fn serve_tree(c: Chan<Tree>) -> Result<()> {
    fn sum<'k>(c: Chan<Tree<Ret<'k>>>) -> Result<(i64, Chan<Ret<'k>>)> {
        match c.offer()? {
            TreeChoice::Leaf(c) => Ok((0, c)),
            TreeChoice::Node(c) => {
                let (left, c) = c.call(sum)?;
                let (value, c) = c.recv()?;
                let (right, c) = sum(c)?;
                Ok((left + value + right, c))
            }
        }
    }
    let (total, c) = c.call(sum)?;
    assert_eq!(total, 6);
    c.close()
}

fn send_tree(c: Chan<Dual<Tree>>) -> Result<Log> {
    fn emit<'k>(values: &[i64], c: Chan<Dual<Tree<Ret<'k>>>>) -> Result<(Log, Chan<Dual<Ret<'k>>>)> {
        let (left, [value, right @ ..]) = values.split_at(values.len() / 2) else {
            return Ok((vec!["+leaf".to_owned()], c.select(TreeChoice::Leaf)?));
        };
        let (before, c) = c.select(TreeChoice::Node)?.call(|c| emit(left, c))?;
        let (after, c) = emit(right, c.send(*value)?)?;
        Ok(([vec!["+node".to_owned()], before, vec![format!("!{value}")], after].concat(), c))
    }
    let (log, c) = c.call(|c| emit(&[1, 2, 3], c))?;
    c.close().map(|()| log)
}

/// Gives back the last byte that it took.
fn serve_meta(c: Chan<Meta<Nil>>) -> Result<()> {
    let (mut c, mut byte) = (c.widen(), 0);
    loop {
        c = match c.case()? {
            MetaCase::Empty(c) => match c.offer()? {
                MetaChoice::Give(c) => c.widen(),
                MetaChoice::Take(c) => c.widen(),
                MetaChoice::Quit(c) => return c.close(),
            },
            MetaCase::Give(c) => match c.offer()? {
                MetaChoice::Give(c) => c.widen(),
                MetaChoice::Take(c) => c.widen(),
                MetaChoice::Pop(c) => c.send(byte)?,
            },
            MetaCase::Take(c) => match c.offer()? {
                MetaChoice::Give(c) => c.widen(),
                MetaChoice::Take(c) => c.widen(),
                MetaChoice::Pop(c) => {
                    let (taken, c) = c.recv()?;
                    byte = taken;
                    c
                }
            },
        };
    }
}

fn play(c: Chan<Dual<Meta<Nil>>>) -> Result<Log> {
    let c = c.select(MetaChoice::Give)?.select(MetaChoice::Take)?;
    let (byte, c) = c.select(MetaChoice::Pop)?.send(7)?.select(MetaChoice::Pop)?.recv()?;
    c.select(MetaChoice::Quit)?.close()?;
    Ok(vec![format!("+give +take +pop !7 +pop ?{byte} +quit")])
}

fn serve_nest(mut c: Chan<Nest>) -> Result<()> {
    fn giving<'k>(mut byte: u8, mut c: Chan<Giving<Ret<'k>>>) -> Result<(u8, Chan<Ret<'k>>)> {
        loop {
            (byte, c) = match c.offer()? {
                GivingChoice::Give(c) => c.call(|c| giving(byte, c))?,
                GivingChoice::Take(c) => c.call(|c| taking(byte, c))?,
                GivingChoice::Pop(c) => return Ok((byte, c.send(byte)?)),
            };
        }
    }
    fn taking<'k>(mut byte: u8, mut c: Chan<Taking<Ret<'k>>>) -> Result<(u8, Chan<Ret<'k>>)> {
        loop {
            (byte, c) = match c.offer()? {
                TakingChoice::Give(c) => c.call(|c| giving(byte, c))?,
                TakingChoice::Take(c) => c.call(|c| taking(byte, c))?,
                TakingChoice::Pop(c) => return c.recv(),
            };
        }
    }
    let mut byte = 0;
    loop {
        (byte, c) = match c.offer()? {
            NestChoice::Give(c) => c.call(|c| giving(byte, c))?,
            NestChoice::Take(c) => c.call(|c| taking(byte, c))?,
            NestChoice::Quit(c) => return c.close(),
        };
    }
}

fn serve_iter(c: Chan<Iter<Z, Z>>) -> Result<()> {
    let (mut next, mut byte) = (c.case()?, 0);
    loop {
        next = match next {
            // `Refill` takes no step, so `case` runs it until it is `Iter` again.
            IterCase::Zero(c) => {
                let refill;
                (byte, refill) = c.recv()?;
                refill.case()?
            }
            IterCase::Succ(c) => c.send(byte)?.case()?,
        };
    }
}

fn iterate(c: Chan<Dual<Iter<Z, Z>>>) -> Result<Log> {
    let (mut next, mut round, mut log) = (c.case()?, 0, Log::new());
    loop {
        next = match next {
            IterCase::Zero(_) if round == 3 => return Ok(log),
            IterCase::Zero(c) => {
                round += 1;
                log.push(format!("!{round}"));
                c.send(round)?.case()?
            }
            IterCase::Succ(c) => {
                let (byte, c) = c.recv()?;
                log.push(format!("?{byte}"));
                c.case()?
            }
        };
    }
}
