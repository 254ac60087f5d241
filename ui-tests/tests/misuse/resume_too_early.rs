use renamed::*;

session_types! {
    type Tree = &{ leaf: skip, node: Tree; ?i64; Tree };
}

fn main() -> Result<()> {
    let (c, _peer) = channel::<Tree>();
    let (c, rest) = c.enter();
    rest.resume(c)?.close()?; //~ has not finished its part
    Ok(())
}
