//! The key-value store, with four clients on threads that all move money between the same two accounts.

mod store;

use session_shades::{Result, channel};
use store::{Store, StoreChoice, Table};

fn main() -> Result<()> {
    let table = &Table::default();
    std::thread::scope(|scope| {
        let connect = || {
            let (server, client) = channel::<Store>();
            scope.spawn(|| store::serve(server, table));
            client
        };
        let work =
            |c| (0..100).try_fold(c, |c, _| store::transfer(c, "alice", "bob", 1))?.select(StoreChoice::Quit)?.close();
        for client in [(); 4].map(|()| connect()).map(|c| scope.spawn(move || work(c))) {
            client.join().expect("a client panicked")?;
        }
        let (alice, c) = store::balance(connect(), "alice")?;
        let (bob, c) = store::balance(c, "bob")?;
        println!("after 400 transfers: alice {alice}, bob {bob}");
        assert_eq!((alice, bob), (-400, 400));
        c.select(StoreChoice::Quit)?.close()
    })
}
