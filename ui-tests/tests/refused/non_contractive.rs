renamed::session_types! {
    type A = B; //~ can unfold for ever
    type B = skip; A;
}

fn main() {}
