use renamed::*;

session_types! { type Square = ?u32.!u64.end; }

pub fn serve(c: Chan<Square>) -> Result<()> {
    let (n, _) = c.recv()?;
    c.send(u64::from(n * n))?.close() //~ go on with the endpoint that it gave
}

fn main() {}
