use renamed::*;

session_types! {
    type Ask = !u8.?bool.end;
}

fn main() -> Result<()> {
    let _c = wire::over::<Ask>(std::io::empty(), std::io::sink())?; //~ is not a protocol for the wire
    Ok(())
}
