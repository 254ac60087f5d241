use renamed::*;

session_types! {
    type Ask = !u8.?bool.end;
    type Calc = &{ add: ?i64.?i64.!i64.Calc, quit: end };
}

fn main() -> Result<()> {
    let (c, _peer) = channel::<Ask>();
    c.select(CalcChoice::Quit)?.close()?; //~ the protocol sends `u8` here
    Ok(())
}
