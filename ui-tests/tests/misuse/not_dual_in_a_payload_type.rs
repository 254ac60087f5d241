use renamed::*;

session_types! {
    type Upload = !Bytes.!Bytes.end;
    type Store = ?Vec<u8>.?Vec<u16>.end;
    assert dual(Upload, Store); //~ [not-dual] | `Bytes` | `Vec<u16>`
}

type Bytes = Vec<u8>;

fn main() {}
