//! A crate that reaches the same protocols by two ways, and has renamed its dependencies.

#![forbid(warnings, missing_docs, unreachable_pub)]

use protocols::Item as Article;

/// It is not the protocols' `Item`.
pub struct Item;

shades::session_types! {
    use protocols::{Inventory, List, Times};
    use shop_server::{Basket, Shop};

    #[session(wire)]
    pub type Customer = !String.&{ ok: Browsing, denied: end };
    pub type Browsing = +{
        quit: end,
        level: !Article.?Option<u32>.Browsing,
        all: ?(N: u32).Times<N, ?Article>; Browsing,
    };
    assert dual(Shop, Customer);
    assert dual(Inventory, Browsing);

    #[session(wire)]
    pub type Checkout = Basket;
    assert equiv(Basket, List<!Article>);
    assert !equiv(Basket, List<!Item>);
}
