use renamed::*;

session_types! {
    type Ask = !u8.?u8.Ask;
    type Forks = &{ a: !u8.end, b: !bool.end };
    type Rows = &{ row: ?u8.Rows, done: Ask, failed: end };
    type Endless = ?u8.Endless;
    type List<P> = &{ cons: P; List<P>, nil: skip };
    type Lists = List<?u8>; Lists;
    type Undo<[]> = &{ put: Undo<[Put]>, quit: end };
    type Undo<[Put, ..S]> = &{ put: Undo<[Put, Put, ..S]>, pop: Undo<S>, show: !u8.end };
}

fn own_turn(c: Chan<Ask>) {
    let (_reply, _c) = c.defer(); //~ no reply can be deferred | this side's turn | send the whole request
}

fn forks(c: Chan<Forks>) {
    let (_reply, _c) = c.defer(); //~ no reply can be deferred | the same state
}

fn forks_in_a_loop(c: Chan<Rows>) {
    let (_reply, _c) = c.defer(); //~ no reply can be deferred | the same state
}

fn endless(c: Chan<Endless>) {
    let (_reply, _c) = c.defer(); //~ no reply can be deferred
}

fn endless_with_parts(c: Chan<Lists>) {
    let (_reply, _c) = c.defer(); //~ no reply can be deferred | the same state
}

fn forks_on_a_stack(c: Chan<Undo<Nil>>) {
    let (_reply, _c) = c.defer(); //~ no reply can be deferred | the same state
}

fn generic<P>(c: Chan<P>) {
    let (_reply, _c) = c.defer(); //~ no reply can be deferred | `P: Defers`
}

fn sends_on_a_reply(c: Chan<Ask>) -> Result<()> {
    let (reply, _c) = c.send(1)?.defer();
    reply.recv()?.1.send(2)?; //~ the protocol is at `end` here
    Ok(())
}

fn main() {}
