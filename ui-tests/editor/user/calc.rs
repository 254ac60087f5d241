use session_shades::{Chan, Result, channel, connect, session_types};

session_types! {
    pub type Calc = &{ add: ?i64.?i64.!i64.Calc, quit: end };
    pub type Client = +{ add: !i64.!i64.?i64.Client, quit: end };
    assert dual(Calc, Client);
}

pub fn serve(mut c: Chan<Calc>) -> Result<()> {
    loop {
        match c.offer()? {
            CalcChoice::Add(add) => {
                let (x, second) = add.recv()?;
                let (y, third) = second.recv()?;
                c = third.send(x + y)?;
            }
            CalcChoice::Quit(quit) => return quit.close(),
        }
    }
}

pub fn ask() -> Result<()> {
    let (server, client) = channel::<Calc>();
    std::thread::spawn(|| serve(server));
    let picked = client.select(CalcChoice::Add)?;
    let (sum, again) = picked.send(2)?.send(3)?.recv()?;
    assert_eq!(sum, 5);
    again.select(CalcChoice::Quit)?.close()
}

pub async fn ask_async() -> Result<i64> {
    let (_server, own) = connect::<Calc, Client>();
    let sent = own.select_async(ClientChoice::Add).await?.send_async(2).await?.send_async(3).await?;
    let (total, last) = sent.recv_async().await?;
    last.select_async(ClientChoice::Quit).await?.close_async().await?;
    Ok(total)
}
