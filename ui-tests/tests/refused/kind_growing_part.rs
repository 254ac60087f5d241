renamed::session_types! {
    type G<P> = +{ a: P, b: G<(P; P)> }; //~ [kind] | grows for ever
}

fn main() {}
