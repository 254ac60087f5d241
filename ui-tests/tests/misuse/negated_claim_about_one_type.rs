use renamed::*;

session_types! {
    assert !equiv(!Bytes, !Vec<u8>); //~ [assertion]
}

type Bytes = Vec<u8>;

fn main() {}
