use renamed::*;

session_types! {
    type Ask = !u8.?bool.end;
}

fn main() -> Result<()> {
    let (c, _peer) = channel::<Ask>();
    let (answer, c) = c.recv()?; //~ the protocol sends `u8` here | `.send(value)`
    println!("{answer}");
    c.close()?;
    Ok(())
}
