use renamed::*;

session_types! {
    type Ask = !u8.?bool.end;
}

fn main() -> Result<()> {
    let (c, _peer) = channel::<Ask>();
    let _ = c.case()?; //~ take its next step directly
    Ok(())
}
