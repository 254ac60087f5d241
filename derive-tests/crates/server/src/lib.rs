//! A crate that builds on the protocols of another.

#![forbid(warnings, missing_docs, unreachable_pub)]

use session_shades::{Chan, Result, session_types};
use shop_protocols::{Item, Stock, StockChoice, TimesCase};

session_types! {
    use shop_protocols::{List, Stock};

    /// `Stock` is not marked `wire`, but may follow a definition that is.
    #[session(wire)]
    pub type Shop = ?String.+{ ok: Stock, denied: end };
    pub type Basket = List<!Item>;
}

/// Lets in anyone with a name.
pub fn serve(c: Chan<Shop>, items: &[Item]) -> Result<()> {
    match c.recv()? {
        (name, c) if name.is_empty() => c.select(ShopChoice::Denied)?.close(),
        (_, c) => stock(c.select(ShopChoice::Ok)?, items),
    }
}

/// Has one of each item.
pub fn stock(mut c: Chan<Stock>, items: &[Item]) -> Result<()> {
    loop {
        c = match c.offer()? {
            StockChoice::Level(c) => c.recv().and_then(|(item, c)| c.send(items.contains(&item).then_some(1)))?,
            StockChoice::All(c) => {
                let (mut c, mut items) = (c.send(items.len() as u32)?, items.iter());
                loop {
                    match c.case()? {
                        TimesCase::Succ(next) => c = next.send(items.next().expect("they were counted").clone())?,
                        TimesCase::Zero(done) => break done,
                    }
                }
            }
            StockChoice::Quit(c) => return c.close(),
        };
    }
}
