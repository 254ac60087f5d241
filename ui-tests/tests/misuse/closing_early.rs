use renamed::*;

session_types! {
    type Ask = !u8.?bool.end;
}

fn main() -> Result<()> {
    let (c, _peer) = channel::<Ask>();
    c.send(1)?.close()?; //~ the protocol receives `bool` here | `.recv()`
    Ok(())
}
