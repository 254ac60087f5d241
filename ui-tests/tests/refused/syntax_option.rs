renamed::session_types! {
    #[session(class = "recursve")] //~ did you mean `recursive`
    type A = !u8.A;
}

fn main() {}
