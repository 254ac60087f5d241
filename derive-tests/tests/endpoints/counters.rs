use session_shades::{Chan, Dual, Dyn, Error, Result, S, Z, channel, channel_at, session_types};

use crate::both;

session_types! {
    type Counter<N> = &{ inc: Counter<N + 1>, dump: Dump<N> };
    type Dump<0> = end;
    type Dump<N + 1> = !u64.Dump<N>;

    type Iter<0, M> = ?u8.Refill<0, M + 1>;
    type Iter<N + 1, M> = !u8.Iter<N, M + 1>;
    type Refill<N, 0> = Iter<N, 0>;
    type Refill<N, M + 1> = Refill<N + 1, M>;

    type Big = Dump<5000>;
    type Jump<N> = !().Dump<N + 100>;

    type Parity<0> = +{ even: end };
    type Parity<1> = +{ odd: end };
    type Parity<s s N> = Parity<N>;

    type Fork<0> = Counter<z>;
    type Fork<1> = Dump<2>;
    type Fork<N + 2> = Parity<N>;

    type Partial<N + 1> = !u8.Partial<N>;

    type Drain<0> = !u8.end;
    type Drain<N + 1> = Drain<N>;
}

fn serve(c: Chan<Counter<Z>>) -> Result<()> {
    let mut c = c.widen();
    let mut dump = loop {
        match c.offer()? {
            CounterChoice::Inc(next) => c = next.widen(),
            CounterChoice::Dump(dump) => break dump,
        }
    };
    for value in 0.. {
        match dump.case()? {
            DumpCase::Succ(more) => dump = more.send(value)?,
            DumpCase::Zero(done) => return done.close(),
        }
    }
    unreachable!()
}

fn drain(mut c: Chan<Dual<Dump<Dyn>>>) -> Result<Vec<u64>> {
    let mut values = Vec::new();
    loop {
        match c.case()? {
            DumpCase::Zero(done) => return done.close().map(|()| values),
            DumpCase::Succ(more) => {
                let (value, next) = more.recv()?;
                values.push(value);
                c = next;
            }
        }
    }
}

#[test]
fn straight_line_code_keeps_the_count_in_the_type() {
    let (server, c) = channel::<Counter<Z>>();
    let client = || {
        let c: Chan<Dual<Counter<S<S<Z>>>>> = c.select(CounterChoice::Inc)?.select(CounterChoice::Inc)?;
        let (first, c) = c.select(CounterChoice::Dump)?.recv()?;
        let (second, c) = c.recv()?;
        c.close().map(|()| [first, second])
    };
    assert_eq!(both(|| serve(server), client).1, [0, 1]);
}

#[test]
fn a_counter_goes_to_a_million() {
    let (server, c) = channel::<Counter<Z>>();
    let client = || {
        let mut c = c.widen();
        for _ in 0..1_000_000 {
            c = c.select(CounterChoice::Inc)?.widen();
        }
        drain(c.select(CounterChoice::Dump)?)
    };
    assert!(both(|| serve(server), client).1.into_iter().eq(0..1_000_000));
}

#[test]
fn two_counters_send_one_more_each_round() -> Result<()> {
    let (server, client) = channel::<Iter<Z, Z>>();
    let (mut server, mut client, mut rounds) = (server.widen(), client.widen(), Vec::new());
    while rounds.len() < 200 {
        (server, client) = match (server.case()?, client.case()?) {
            (IterCase::Zero(server), IterCase::Zero(client)) => {
                rounds.push(0);
                let client = client.send(0)?;
                // `Refill` is silent, and `case` runs it.
                match (server.recv()?.1.case()?, client.case()?) {
                    (IterCase::Succ(server), IterCase::Succ(client)) => (server.widen(), client.widen()),
                    _ => panic!("a round is never empty"),
                }
            }
            (IterCase::Succ(server), IterCase::Succ(client)) => {
                *rounds.last_mut().unwrap() += 1;
                (server.send(1)?.widen(), client.recv()?.1.widen())
            }
            _ => panic!("the two sides disagree"),
        };
    }
    assert!(rounds[..199].iter().copied().eq(1..200));
    Ok(())
}

#[test]
fn rustc_runs_silent_equations_at_fixed_indices() -> Result<()> {
    let (server, client) = channel::<Iter<Z, Z>>();
    let client = client.send(1)?;
    let server = server.recv()?.1.send(2)?;
    let (value, client) = client.recv()?;
    let _client = client.send(3)?;
    assert_eq!((value, server.recv()?.0), (2, 3));

    session_types! {
        type Wait<0> = !u8.end;
        type Wait<N + 1> = Wait<N>;
        type Start = Wait<32>;
    }
    let (a, b) = channel::<Start>();
    a.send(9)?.close()?;
    assert_eq!(b.recv()?.0, 9);
    Ok(())
}

#[test]
fn a_long_run_of_silent_equations_takes_no_stack() -> Result<()> {
    let (c, peer) = channel_at::<Refill<Dyn, Dyn>>((0, 2_000_000));
    assert!(matches!((c.case()?, peer.case()?), (IterCase::Succ(_), IterCase::Succ(_))));
    let (c, peer) = channel_at::<Drain<Dyn>>(2_000_000);
    let (DrainCase::Zero(c), DrainCase::Zero(peer)) = (c.case()?, peer.case()?);
    c.send(1)?.close()?;
    peer.recv()?.1.close()
}

#[test]
fn big_numerals_are_known_at_run_time() -> Result<()> {
    fn fill(mut c: Chan<Dump<Dyn>>) -> Result<()> {
        while let DumpCase::Succ(more) = c.case()? {
            c = more.send(0)?;
        }
        Ok(())
    }
    let (c, peer) = channel::<Big>();
    fill(c.widen())?;
    assert_eq!(drain(peer.widen())?.len(), 5000);
    assert!(matches!(channel::<Big>().0.case()?, DumpCase::Succ(_)));
    let (c, peer) = channel::<Jump<S<Z>>>();
    fill(c.send(())?)?;
    assert_eq!(drain(peer.recv()?.1)?.len(), 101);
    Ok(())
}

#[test]
fn deep_patterns_have_variants_of_their_own() -> Result<()> {
    let is_odd = |n| {
        Ok::<_, Error>(match channel_at::<Parity<Dyn>>(n).0.case()? {
            ParityCase::Zero(_) => false,
            ParityCase::Is1(_) => true,
        })
    };
    assert_eq!([is_odd(0)?, is_odd(1)?, is_odd(1000)?, is_odd(1001)?], [false, true, false, true]);
    Ok(())
}

#[test]
fn silent_equations_that_lead_apart_give_their_right_hand_sides() -> Result<()> {
    let which = |n| {
        Ok::<_, Error>(match channel_at::<Fork<Dyn>>(n).0.case()? {
            ForkCase::Zero::<Chan<Parity<Dyn>>, Chan<Dump<S<S<Z>>>>, Chan<Counter<Z>>>(_) => "counter",
            ForkCase::Is1(_) => "dump",
            ForkCase::AtLeast2(rest) => {
                if matches!(rest.case()?, ParityCase::Is1(_)) {
                    "odd"
                } else {
                    "even"
                }
            }
        })
    };
    assert_eq!([which(0)?, which(1)?, which(2)?, which(5)?], ["counter", "dump", "even", "odd"]);
    Ok(())
}

#[test]
fn a_missing_equation_at_run_time_is_an_error() {
    assert_eq!(channel_at::<Partial<Dyn>>(0).0.case().unwrap_err(), Error::NoEquation("Partial"));
}
