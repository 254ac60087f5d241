renamed::session_types! {
    type Dump<N> = end;
    type Dump<N + 1> = !u8.Dump<N>; //~ apply to the same arguments
}

fn main() {}
