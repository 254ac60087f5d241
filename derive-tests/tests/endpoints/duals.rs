use session_shades::{Chan, Dual, End, Result, Ret, channel, session_types};

session_types! {
    type Calc = &{ neg: ?i64.!i64.Calc, quit: end };
    type Client = dual Calc;
    type Turn = !u8.!u8.dual Turn;
    type Rally = +{ hit: dual Rally, miss: skip };
    type Tree = &{ leaf: skip, node: Tree; ?i64; Tree };
    type Emit = dual Tree;
    type Echo = dual Tree; Client;
    type Flip<A> = ?u8.dual A;
}

#[test]
fn the_peer_of_a_dual_is_the_protocol_itself() -> Result<()> {
    let (client, server): (Chan<Dual<Calc>>, Chan<Calc>) = channel::<Client>();
    client.select(CalcChoice::Quit)?.close()?;
    assert!(matches!(server.offer()?, CalcChoice::Quit(_)));
    Ok(())
}

#[test]
fn duals_cancel_so_that_a_loop_has_one_type() -> Result<()> {
    let (mut speaker, mut listener) = channel::<Turn>();
    for round in 0..5 {
        let next_listener = speaker.send(round)?.send(0)?;
        let (heard, c) = listener.recv()?;
        assert_eq!(heard, round);
        (speaker, listener) = (c.recv()?.1, next_listener);
    }
    let (mut hitter, mut waiter) = channel::<Rally>();
    for _ in 0..5 {
        let next_waiter = hitter.select(RallyChoice::Hit)?;
        let RallyChoice::Hit(next_hitter) = waiter.offer()? else { panic!("a miss") };
        (hitter, waiter) = (next_hitter, next_waiter);
    }
    hitter.select(RallyChoice::Miss)?.close()
}

#[test]
fn dual_flips_a_part_and_not_what_follows() -> Result<()> {
    fn leaf<'k>(c: Chan<Emit<Ret<'k>>>) -> Result<((), Chan<Dual<Ret<'k>>>)> {
        Ok(((), c.select(TreeChoice::Leaf)?))
    }
    let (a, b) = channel::<Echo>();
    let _a: Chan<Dual<Calc>> = a.call(leaf)?.1;
    let TreeChoice::Leaf(b) = b.offer()? else { panic!("a node") };
    let _: Chan<Calc> = b;
    let (_, _): (Chan<Tree>, Chan<Emit>) = channel::<Tree<End>>();
    Ok(())
}

#[test]
fn a_parameter_can_be_flipped() -> Result<()> {
    let (a, b) = channel::<Flip<Client>>();
    let _b: Chan<Client> = b.send(4)?;
    let (value, _a): (u8, Chan<Calc>) = a.recv()?;
    assert_eq!(value, 4);
    Ok(())
}
