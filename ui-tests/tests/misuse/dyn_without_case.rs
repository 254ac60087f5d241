use renamed::*;

session_types! {
    type Dump<0> = end;
    type Dump<N + 1> = !u64.Dump<N>;
}

fn main() -> Result<()> {
    let (c, _peer) = channel_at::<Dump<Dyn>>(3);
    let c = c.send(1)?; //~ is not known here | c.case()
    c.close()?;
    Ok(())
}
