renamed::session_types! {
    type Dump<N + 1> = !u8.Dump<N>;
    type Start = Dump<40>; //~ reaches `Dump<0>` | `!u8 ×40`
}

fn main() {}
