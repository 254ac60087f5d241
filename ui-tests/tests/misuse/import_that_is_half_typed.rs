use renamed::*;

mod store {
    renamed::session_types! { pub type Kv = ?u8.Kv; }
}

session_types! {
    use store::K;
    type Login = ?String.Kv; //~ `Kv` is not defined
}

fn serve(login: Chan<Login>) -> Result<()> {
    login.recv()?.1.recv().map(drop)
}

fn main() {}
