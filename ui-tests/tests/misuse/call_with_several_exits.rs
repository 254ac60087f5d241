use renamed::*;

session_types! {
    type Either<A, B> = &{ left: A, right: B };
}

fn main() -> Result<()> {
    let (c, _peer) = channel::<Either<End, End>>();
    let _ = c.call(|_| Err::<((), _), _>(())); //~ has several exits
    Ok(())
}
