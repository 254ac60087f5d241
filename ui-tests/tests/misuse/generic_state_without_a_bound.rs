use renamed::*;

pub fn greet<P>(c: Chan<P>) {
    drop(c.send(1_u8)); //~ `P: Sends<T>`
}

pub fn open<P>() {
    drop(channel::<P>()); //~ `P: Protocol`
}

fn main() {}
