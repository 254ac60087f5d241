use renamed::*;

session_types! {
    type Calc = &{ add: ?i64.!i64.Clac, quit: end }; //~ is not defined
    type Client = dual Calc;
    type Dump<0> = end;
    type Dump<N + 1> = !Calc.Dump<N>;
}

fn serve(mut c: Chan<Calc>, d: Chan<Dump<Dyn>>) -> Result<()> {
    if let DumpCase::Zero(d) = d.case()? {
        d.close()?;
    }
    loop {
        match c.offer()? {
            CalcChoice::Add(add) => c = add.recv()?.1.send(1)?,
            CalcChoice::Quit(quit) => return quit.close(),
        }
    }
}

fn main() -> Result<()> {
    let (server, client) = channel::<Calc>();
    client.select(CalcChoice::Add)?.send(1)?.recv()?.1.close()?;
    serve(server, channel_at::<Dump<Dyn>>(1).0)?;
    Ok(())
}
