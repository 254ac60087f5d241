use renamed::*;

session_types! {
    type Dump<0> = end;
    type Dump<N + 1> = !u64.Dump<N>;
    type Two = !u64.!u64.end;
    assert equiv(Dump<2>, Two);
}

fn main() -> Result<()> {
    let (c, _peer) = channel_at::<Dump<Dyn>>(2);
    let _c = c.cast::<Two>(); //~ not asserted to be equivalent
    Ok(())
}
