use renamed::*;

session_types! {
    type Counter<N> = &{ inc: Counter<N + 1>, dump: Dump<N> };
    type Dump<0> = end;
    type Dump<N + 1> = !u64.Dump<N>;
}

fn main() -> Result<()> {
    let (_server, c) = channel::<Counter<Z>>();
    let c = c.select(CounterChoice::Inc)?.select(CounterChoice::Inc)?.select(CounterChoice::Dump)?;
    let (_, c) = c.recv()?;
    let (_, c) = c.recv()?;
    let (_, c) = c.recv()?; //~ the protocol is at `end` here
    c.close()?;
    Ok(())
}
