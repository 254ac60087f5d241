renamed::session_types! {
    type A = !u8.Missing; //~ is not defined
    type B = +{ a: end, a: end }; //~ twice
    type C = C; //~ can unfold for ever
    type D = ?u8 ?u8; //~ not a Rust type
    type Innocent = +{ a: A, b: B, c: C, d: D };
    assert dual(A, Innocent);
}

fn main() {}
