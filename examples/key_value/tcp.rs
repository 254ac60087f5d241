//! The key-value store as two processes over TCP. `store.rs` is the same as for threads.
//!
//! Run `serve 127.0.0.1:7878` in one terminal and `pay 127.0.0.1:7878` in another, or neither to see both.

mod store;

use std::io::{BufRead, BufReader};
use std::net::{TcpListener, TcpStream};
use std::process::{Command, Stdio};
use std::time::Duration;

use session_shades::{Dual, Result, wire};
use store::{Store, StoreChoice, Table};

fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    match arguments.as_slice() {
        [verb, address] if verb == "serve" => serve(address),
        [verb, address] if verb == "pay" => pay(address).map(drop),
        _ => both(),
    }
}

fn serve(address: &str) -> Result<()> {
    let (listener, table) = (TcpListener::bind(address)?, &Table::default());
    println!("{}", listener.local_addr()?);
    let options = wire::Options::new().buffered().max_frame(64 << 10).read_timeout(Duration::from_secs(60));
    std::thread::scope(|scope| {
        for stream in listener.incoming().flatten() {
            scope.spawn(move || {
                if let Err(error) = options.tcp::<Store>(stream).and_then(|c| store::serve(c, table)) {
                    eprintln!("a client failed: {error}");
                }
            });
        }
    });
    Ok(())
}

fn pay(address: &str) -> Result<i64> {
    let c = wire::Options::new().buffered().tcp::<Dual<Store>>(TcpStream::connect(address)?)?;
    let (bob, c) = store::balance(store::transfer(c, "alice", "bob", 25)?, "bob")?;
    println!("paid 25; bob has {bob}");
    c.select(StoreChoice::Quit)?.close().map(|()| bob)
}

fn both() -> Result<()> {
    let mut server =
        Command::new(std::env::current_exe()?).args(["serve", "127.0.0.1:0"]).stdout(Stdio::piped()).spawn()?;
    let address =
        BufReader::new(server.stdout.take().expect("it is piped")).lines().next().expect("it prints its address");
    let balances = address.map(|address| [pay(&address), pay(&address)]);
    server.kill().and(server.wait())?;
    assert_eq!(balances?, [Ok(25), Ok(50)]);
    Ok(())
}
