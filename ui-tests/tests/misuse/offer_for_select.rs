use renamed::*;

session_types! {
    type Calc = &{ add: ?i64.?i64.!i64.Calc, quit: end };
}

fn main() -> Result<()> {
    let (_server, c) = channel::<Calc>();
    match c.offer()? { //~ selects a label of `Calc`
        CalcChoice::Add(c) => drop(c.recv()?),
        CalcChoice::Quit(c) => c.close()?,
    }
    Ok(())
}
