use renamed::*;

session_types! {
    type Count<N> = +{ up: Count<N + 1>, stop: end };
}

fn main() -> Result<()> {
    let (mut c, _peer) = channel::<Count<Z>>();
    for _ in 0..10 {
        c = c.select(CountChoice::Up)?; //~ E0308 | widen
    }
    Ok(())
}
