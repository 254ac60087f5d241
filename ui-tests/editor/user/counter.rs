use session_shades::{Chan, Result, Z, channel, session_types};

session_types! {
    pub type Order<N> = &{ more: Order<N + 1>, pay: Owed<N> };
    pub type Owed<0> = end;
    pub type Owed<N + 1> = !u32.Owed<N>;
}

pub fn sell(c: Chan<Order<Z>>) -> Result<()> {
    let mut wide = c.widen();
    let mut owed = loop {
        match wide.offer()? {
            OrderChoice::More(next) => wide = next.widen(),
            OrderChoice::Pay(owed) => break owed,
        }
    };
    let mut seat = 0;
    loop {
        seat += 1;
        match owed.case()? {
            OwedCase::Succ(ticket) => owed = ticket.send(seat)?,
            OwedCase::Zero(done) => return done.close(),
        }
    }
}

pub fn buy() -> Result<()> {
    let (server, c) = channel::<Order<Z>>();
    std::thread::spawn(|| sell(server));
    let paid = c.select(OrderChoice::More)?.select(OrderChoice::More)?.select(OrderChoice::Pay)?;
    let (first, one) = paid.recv()?;
    let (second, none) = one.recv()?;
    assert_eq!((first, second), (1, 2));
    none.close()
}
