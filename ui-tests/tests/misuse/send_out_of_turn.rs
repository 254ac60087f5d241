use renamed::*;

session_types! {
    type Calc = &{ add: ?i64.?i64.!i64.Calc, quit: end };
}

fn main() -> Result<()> {
    let (c, _peer) = channel::<Calc>();
    let c = c.send(1)?; //~ waits here for the peer to pick a label | c.offer()
    c.send(2)?.close()?;
    Ok(())
}
