use renamed::*;

session_types! {
    type Ask = !u8.?bool.end;
}

fn main() -> Result<()> {
    let (c, _peer) = channel::<Ask>();
    let _first = c.send(1)?;
    let _second = c.send(2)?; //~ E0382
    Ok(())
}
