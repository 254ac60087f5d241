use renamed::*;

session_types! { type Square = ?u32.!u64.end; }

fn greet<P: Sends<u32>>(c: Chan<P>) -> Result<Chan<P::Next>> {
    c.send(1)
}

fn main() {
    drop(greet(channel::<Square>().0)); //~ is not to send `u32` | Dual
}
