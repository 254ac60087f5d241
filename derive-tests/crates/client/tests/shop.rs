//! Sessions whose two sides are in different crates.

use std::net::{TcpListener, TcpStream};
use std::thread;

use protocols::{Item, ListChoice, Stock, TimesCase};
use shades::{Chan, Dual, Result, connect, wire};
use shop_client::{Browsing, BrowsingChoice, Checkout, Customer, CustomerChoice};
use shop_server::Shop;

fn items() -> [Item; 2] {
    ["tea", "jam"].map(|name| Item(name.to_owned()))
}

fn browse(c: Chan<Browsing>) -> Result<()> {
    let (level, c) = c.select(BrowsingChoice::Level)?.send(Item("jam".to_owned()))?.recv()?;
    let ((count, mut c), mut all) = (c.select(BrowsingChoice::All)?.recv()?, Vec::new());
    let c = loop {
        match c.case()? {
            TimesCase::Succ(next) => c = next.recv().map(|(item, c)| (all.push(item), c).1)?,
            TimesCase::Zero(done) => break done,
        }
    };
    assert_eq!((level, count, all), (Some(1), 2, items().to_vec()));
    c.select(BrowsingChoice::Quit)?.close()
}

fn visit(c: Chan<Customer>) -> Result<()> {
    match c.send("me".to_owned())?.offer()? {
        CustomerChoice::Ok(c) => browse(c),
        CustomerChoice::Denied(_) => panic!("anyone with a name is let in"),
    }
}

#[test]
fn claims_connect_across_crates() -> Result<()> {
    let (shop, customer) = connect::<Shop, Customer>();
    let server = thread::spawn(|| shop_server::serve(shop, &items()));
    visit(customer)?;
    server.join().unwrap()?;

    let (browsing, stock) = connect::<Browsing, Stock>();
    let server = thread::spawn(|| shop_server::stock(stock, &items()));
    browse(browsing)?;
    server.join().unwrap()
}

fn sockets() -> Result<(TcpStream, TcpStream)> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    Ok((TcpStream::connect(listener.local_addr()?)?, listener.accept()?.0))
}

#[test]
fn imports_parts_and_counts_go_over_the_wire() -> Result<()> {
    let (near, far) = sockets()?;
    let server = thread::spawn(|| shop_server::serve(wire::tcp(far)?, &items()));
    visit(wire::tcp(near)?)?;
    server.join().unwrap()
}

#[test]
fn a_name_puts_an_import_on_the_wire() -> Result<()> {
    let ((near, far), [tea, _]) = (sockets()?, items());
    let server = thread::spawn(|| match wire::tcp::<Dual<Checkout>>(far)?.offer()? {
        ListChoice::Cons(c) => c.recv().map(|(item, _)| item),
        ListChoice::Nil(_) => panic!("the basket has an item"),
    });
    let _c = wire::tcp::<Checkout>(near)?.select(ListChoice::Cons)?.send(tea.clone())?;
    assert_eq!(server.join().unwrap()?, tea);
    Ok(())
}
