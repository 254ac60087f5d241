renamed::session_types! {
    type Dump<N> = !u8.Dump<N - 1>; //~ match `N + 1` on the left
}

fn main() {}
