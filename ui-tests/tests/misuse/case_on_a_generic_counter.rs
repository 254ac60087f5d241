use renamed::{Chan, session_types};

session_types! { type Dump<0> = end; type Dump<N + 1> = !u8.Dump<N>; }

pub fn dump<N>(c: Chan<Dump<N>>) {
    drop(c.case()); //~ not generic | write `Dyn`
}

fn main() {}
