use session_shades::{Chan, Dual, DynStack, Nil, Result, channel, channel_at, session_types};

use crate::both;

session_types! {
    type Meta<[]> = &{ give: Meta<[Give]>, take: Meta<[Take]>, quit: end };
    type Meta<[Give, ..S]> = &{ give: Meta<[Give, Give, ..S]>, take: Meta<[Take, Give, ..S]>, pop: !u8.Meta<S> };
    type Meta<[Take, ..S]> = &{ give: Meta<[Give, Take, ..S]>, take: Meta<[Take, Take, ..S]>, pop: ?u8.Meta<S> };

    type Pair<[Give, Take, ..S]> = Pair<S>;
    type Pair<[Give]> = +{ last: end };
    type Pair<[]> = +{ none: end };

    type Play<[]> = skip;
    type Play<[Give, ..S]> = !u8.Play<S>;
    type Twice<S> = Play<S>; Play<S>;
}

/// Gives how many bytes it sent, and the sum of those that it received.
fn serve(c: Chan<Meta<Nil>>) -> Result<(u32, u32)> {
    let (mut c, mut sent, mut received) = (c.widen(), 0, 0);
    loop {
        c = match c.case()? {
            MetaCase::Empty(c) => match c.offer()? {
                MetaChoice::Give(c) => c.widen(),
                MetaChoice::Take(c) => c.widen(),
                MetaChoice::Quit(c) => return c.close().map(|()| (sent, received)),
            },
            MetaCase::Give(c) => match c.offer()? {
                MetaChoice::Give(c) => c.widen(),
                MetaChoice::Take(c) => c.widen(),
                MetaChoice::Pop(c) => {
                    sent += 1;
                    c.send(1)?
                }
            },
            MetaCase::Take(c) => match c.offer()? {
                MetaChoice::Give(c) => c.widen(),
                MetaChoice::Take(c) => c.widen(),
                MetaChoice::Pop(c) => {
                    let (value, c) = c.recv()?;
                    received += u32::from(value);
                    c
                }
            },
        };
    }
}

#[test]
fn straight_line_code_keeps_the_stack_in_the_type() {
    let (server, c) = channel::<Meta<Nil>>();
    let client = || {
        let c: Chan<Dual<Meta<Take<Give<Nil>>>>> = c.select(MetaChoice::Give)?.select(MetaChoice::Take)?;
        let (value, c) = c.select(MetaChoice::Pop)?.send(7)?.select(MetaChoice::Pop)?.recv()?;
        c.select(MetaChoice::Quit)?.close().map(|()| value)
    };
    assert_eq!(both(|| serve(server), client), ((1, 7), 1));
}

#[test]
fn a_stack_goes_100_000_deep() {
    let (server, c) = channel::<Meta<Nil>>();
    let client = || {
        let mut c = c.widen();
        macro_rules! push {
            ($label:expr) => {
                match c.case()? {
                    MetaCase::Empty(c) => c.select($label)?.widen(),
                    MetaCase::Give(c) => c.select($label)?.widen(),
                    MetaCase::Take(c) => c.select($label)?.widen(),
                }
            };
        }
        for depth in 0..100_000 {
            c = if depth % 4 == 0 { push!(MetaChoice::Take) } else { push!(MetaChoice::Give) };
        }
        let mut takes = Vec::new();
        for depth in (0..=100_000).rev() {
            c = match c.case()? {
                MetaCase::Give(c) => c.select(MetaChoice::Pop)?.recv()?.1,
                MetaCase::Take(c) => {
                    takes.push(depth - 1);
                    c.select(MetaChoice::Pop)?.send(2)?
                }
                MetaCase::Empty(c) => return c.select(MetaChoice::Quit)?.close().map(|()| takes),
            };
        }
        panic!("the stack is deeper than what was pushed")
    };
    let (served, takes) = both(|| serve(server), client);
    assert_eq!(served, (75_000, 50_000));
    assert!(takes.into_iter().rev().eq((0..100_000).step_by(4)));
}

#[test]
fn a_session_starts_at_a_stack_made_at_run_time() -> Result<()> {
    let mut stack = DynStack::new();
    stack.push::<Give>();
    stack.push::<Take>();
    assert!(matches!(channel_at::<Meta<DynStack>>(stack.clone()).0.case()?, MetaCase::Take(_)));
    stack.push::<Give>();
    assert!(matches!(channel_at::<Pair<DynStack>>(stack).0.case()?, PairCase::GiveEmpty(_)));
    Ok(())
}

#[test]
fn a_stack_that_is_used_twice_is_copied() -> Result<()> {
    let mut stack = DynStack::new();
    (0..3).for_each(|_| stack.push::<Give>());
    let (c, _peer) = channel_at::<Twice<DynStack>>(stack);
    fn play<K>(mut c: Chan<Play<DynStack, K>>, sent: &mut u32) -> Result<Chan<K>> {
        loop {
            match c.case()? {
                PlayCase::Empty(next) => return Ok(next),
                PlayCase::Give(more) => (c, *sent) = (more.send(0)?, *sent + 1),
            }
        }
    }
    let PlayCase::Give(first) = c.case()? else { panic!("the stack is not empty") };
    let mut sent = 1;
    play(play(first.send(0)?, &mut sent)?, &mut sent)?.close()?;
    assert_eq!(sent, 6);
    Ok(())
}
