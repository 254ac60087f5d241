use renamed::*;

session_types! {
    type Ask = !u8.?bool.end;
    type Again = !u8.?bool.end;
}

fn main() -> Result<()> {
    let (c, _peer) = channel::<Ask>();
    let _c = c.cast::<Again>(); //~ not asserted to be equivalent
    Ok(())
}
