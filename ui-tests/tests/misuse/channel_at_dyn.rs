use renamed::*;

session_types! {
    type Dump<0> = end;
    type Dump<N + 1> = !u64.Dump<N>;
}

fn main() -> Result<()> {
    let _ends = channel::<Dump<Dyn>>(); //~ use `channel_at`
    Ok(())
}
