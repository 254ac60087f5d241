use renamed::*;

session_types! {
    type Login = +{ guest: end, user: +{ retry: Login } };
}

fn main() -> Result<()> {
    let (c, _peer) = channel::<Login>();
    let _c = c.select(LoginChoice::Retry)?; //~ this label is not on offer at `Login`
    Ok(())
}
