use renamed::*;

session_types! {
    type Ask = !u8.?bool.end;
}

fn main() -> Result<()> {
    let (c, _peer) = channel::<Ask>();
    let _c = c.send("seven")?; //~ E0308 | `u8`
    Ok(())
}
