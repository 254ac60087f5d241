use renamed::*;

session_types! {
    type Calc = &{ add: ?i64.?i64.!i64.Calc, quit: end };
    type Client = +{ add: !i64.?i64.Client, quit: end };
    assert dual(Calc, Client); //~ [not-dual] | after `&add, ?i64` | type Calc = | type Client =
}

fn main() -> Result<()> {
    let _ = connect::<Calc, Client>();
    Ok(())
}
