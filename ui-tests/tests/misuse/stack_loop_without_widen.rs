use renamed::*;

session_types! {
    type Nest<S> = +{ open: Nest<[Open, ..S]>, stop: end };
}

fn main() -> Result<()> {
    let mut c = channel::<Nest<Nil>>().0.widen();
    for _ in 0..10 {
        c = c.select(NestChoice::Open)?; //~ E0308 | widen
    }
    Ok(())
}
