//! What `Debug` says of an endpoint.

use session_shades::{Chan, Dyn, DynStack, Nil, Result, S, Z, channel, channel_at, session_types};

session_types! {
    type Calc = &{ add: ?Vec<Option<String>>.!(u8, fn(u8) -> u8).Calc, hand: !Calc.end, more: +{ a: end } };
    type Dump<0> = end;
    type Dump<N + 1> = !u64.Dump<N>;
    type Swap<N, M> = +{ swap: Swap<M, N>, up: Swap<N + 1, M> };
    type Jump<N> = +{ far: Dump<40>, near: Dump<N> };
    type Nest<S> = +{ open: Nest<[OpenBracket, ..S]>, é: Nest<[Élan, ..S]> };
    type Tree = &{ leaf: skip, node: Tree; Tree };
    type Then<N> = Times<3>; !u8; Dump<N>;
    type Times<0> = skip;
    type Times<N + 1> = +{ stop: skip };
}

/// It asks nothing of the state.
fn shown<P>(c: &Chan<P>) -> String {
    format!("{c:?}")
}

#[test]
fn states_are_written_as_protocols() -> Result<()> {
    let (server, client) = channel::<Calc>();
    assert_eq!([shown(&server), shown(&client)], ["Chan<Calc>", "Chan<dual Calc>"]);
    let _client = client.select(CalcChoice::Add)?;
    let CalcChoice::Add(add) = server.offer()? else { panic!("`add` was selected") };
    assert_eq!(shown(&add), "Chan<?Vec<Option<String>>.!(u8, fn(u8) -> u8).Calc>");

    let (_server, client) = channel::<Calc>();
    assert_eq!(shown(&client.select(CalcChoice::Hand)?), "Chan<dual !(Calc).end>");
    let (_server, client) = channel::<Calc>();
    assert_eq!(shown(&client.select(CalcChoice::More)?), "Chan<dual (within Calc)>");
    assert_eq!(shown(&channel::<Tree>().0.enter().0), "Chan<Tree<skip>>");
    assert_eq!(shown(&channel::<Dump<S<S<Z>>>>().0), "Chan<Dump<2>>");
    assert_eq!(shown(&channel::<Nest<OpenBracket<Élan<Nil>>>>().0), "Chan<Nest<[OpenBracket, Élan]>>");
    Ok(())
}

#[test]
fn a_counter_is_followed() -> Result<()> {
    let (c, peer) = channel_at::<Dump<Dyn>>(3);
    assert_eq!([shown(&c), shown(&peer)], ["Chan<Dump<3>>", "Chan<dual Dump<3>>"]);
    let DumpCase::Succ(c) = c.case()? else { panic!("3 is not 0") };
    assert_eq!(shown(&c), "Chan<Dump<3>>");
    assert_eq!(shown(&c.send(1)?), "Chan<Dump<2>>");
    assert_eq!(shown(&channel::<Dump<S<Z>>>().1.widen()), "Chan<dual Dump<1>>");
    Ok(())
}

#[test]
fn a_stack_shows_its_top() -> Result<()> {
    let (c, _peer) = channel_at::<Nest<DynStack>>(DynStack::new());
    let c = c.select(NestChoice::Open)?;
    assert_eq!(shown(&c), "Chan<Nest<[OpenBracket]>>");
    let mut c = c.widen();
    for _ in 0..1000 {
        c = c.select(NestChoice::É)?.widen();
    }
    assert_eq!(shown(&c), "Chan<Nest<[Élan, Élan, Élan, Élan, Élan, Élan, ..995 more]>>");
    Ok(())
}

#[test]
fn an_index_that_is_not_known_is_not_guessed() -> Result<()> {
    let (c, _peer) = channel_at::<Swap<Dyn, Dyn>>((1, 2));
    assert_eq!(shown(&c), "Chan<Swap<1, 2>>");
    let c = c.select(SwapChoice::Swap)?;
    assert_eq!(shown(&c), "Chan<Swap<_, _>>");
    assert_eq!(shown(&c.widen()), "Chan<Swap<2, 1>>");

    let (c, _peer) = channel_at::<Jump<Dyn>>(5);
    assert_eq!(shown(&c.select(JumpChoice::Far)?), "Chan<Dump<_>>");

    let (c, _peer) = channel_at::<Then<Dyn>>(5);
    let (part, rest) = c.enter();
    let TimesCase::Succ(part) = part.case()? else { panic!("3 is not 0") };
    assert_eq!(shown(&rest.resume(part.select(TimesChoice::Stop)?)?), "Chan<!u8.Dump<_>>");
    Ok(())
}
