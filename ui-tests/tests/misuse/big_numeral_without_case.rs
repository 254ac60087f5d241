use renamed::*;

session_types! {
    type Dump<0> = end;
    type Dump<N + 1> = !u8.Dump<N>;
    type Big = Dump<40>;
}

fn main() {
    let _ = channel::<Big>().0.send(1); //~ is not known here | c.case()
}
