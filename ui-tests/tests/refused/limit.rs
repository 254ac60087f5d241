renamed::session_types! {
    type Count<N> = !u8.Count<N + 99_999_999_999>; //~ at most 4294967295
}

fn main() {}
