use renamed::*;

session_types! {
    type Ask = !u8.?bool.end;
    type Typo = !u8.Aks; //~ did you mean `Ask`
    assert dual(Ask, Ask); //~ [not-dual]
}

fn main() -> Result<()> {
    let (c, _peer) = channel::<Ask>();
    c.close()?; //~ the protocol sends `u8` here
    Ok(())
}
