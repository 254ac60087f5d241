renamed::session_types! {
    type Dump<0> = end;
    type Dump<N + 1> = !u8.Dump<N>;
    type Start = Dump<[]>; //~ is a counter, but this is a stack
}

fn main() {}
