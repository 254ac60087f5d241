mod store {
    pub struct Key;
    renamed::session_types! { pub type Kv = &{ get: ?Key.Kv }; }
}

struct Key;

renamed::session_types! {
    use store::Kv;
    type Client = +{ get: !Key.Client };
    assert dual(Kv, Client); //~ [not-dual] | Kv = &{
}

fn main() {}
