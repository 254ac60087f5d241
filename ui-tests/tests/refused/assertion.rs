renamed::session_types! {
    type A = !u8.A;
    assert !equiv(A, !u8.A); //~ are equivalent, but
}

fn main() {}
