use renamed::*;

session_types! {
    type Ask = !u8.?bool.end;
    type Answer = ?u8.!bool.end;
}

fn main() -> Result<()> {
    let (c, _peer) = connect::<Ask, Answer>(); //~ not asserted to be dual | assert dual(A, B)
    let _c = c.send(1)?;
    Ok(())
}
