mod store {
    pub struct Kv;
}

renamed::session_types! {
    use store::Kv; //~ `Kv`
    type Login = ?String.Kv;
}

fn main() {}
