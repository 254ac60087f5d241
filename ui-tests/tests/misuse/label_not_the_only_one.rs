use renamed::*;

session_types! {
    type Login = +{ login: &{ ok: end, retry: Login } };
}

fn main() {
    let _ = channel::<Login>().0.select(LoginChoice::Retry); //~ this label is not on offer
}
