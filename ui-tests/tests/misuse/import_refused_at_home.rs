use renamed::*;

session_types! { type Kv = &{ get: Missing }; } //~ [undefined]

session_types! {
    use Kv;
    type Login = ?String.Kv;
}

fn main() -> Result<()> {
    channel::<Login>().0.recv()?.1.close()
}
