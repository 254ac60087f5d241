use renamed::*;

session_types! {
    #[session(wire)]
    type Share = !u8.Later;
    type Later = !Secret.end; //~ `Secret` cannot travel over the wire
}

struct Secret;

fn main() {}
