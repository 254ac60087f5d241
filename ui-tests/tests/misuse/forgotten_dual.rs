use renamed::*;

session_types! { type Square = ?u32.!u64.end; }

pub fn client(c: Chan<Square>) -> Result<u64> {
    Ok(c.send(12)?.recv()?.0) //~ the protocol receives `u32` here | Chan<Dual<
}

fn main() {}
