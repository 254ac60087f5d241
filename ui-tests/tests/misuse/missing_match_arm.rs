use renamed::*;

session_types! {
    type Calc = &{ add: ?i64.?i64.!i64.Calc, quit: end };
}

fn main() -> Result<()> {
    let (c, _peer) = channel::<Calc>();
    match c.offer()? { //~ E0004 | CalcChoice::Quit
        CalcChoice::Add(_) => {}
    }
    Ok(())
}
