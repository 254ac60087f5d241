//! Protocols for other crates to build on. Their modules are private, and not all of their payloads can be named.

#![deny(warnings, missing_docs, unreachable_pub)]

pub use parts::*;
pub use stock::{Item, Stock, Stock as Inventory, StockChoice};

mod parts {
    session_shades::session_types! {
        pub type List<P> = +{ cons: P; List<P>, nil: skip };
        pub type Rpc<A, B> = !A.?B;
        pub type Times<0, P> = skip;
        pub type Times<N + 1, P> = P; Times<N, P>;
    }
}

mod stock {
    /// What the shop sells.
    #[derive(Clone, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
    pub struct Item(pub String);

    type Level = Option<u32>;

    session_shades::session_types! {
        use crate::{Rpc, Times};

        pub type Stock = &{ level: dual Rpc<Item, Level>; Stock, all: !(N: u32).Times<N, !Item>; Stock, quit: end };
    }
}

/// A payload with the path that [`relay`] gives it.
#[derive(Debug, PartialEq, Eq)]
pub struct Note(pub u8);

/// Defines `Ours` and `Theirs`, which send this crate's `Note` and the type that it is given.
#[macro_export]
macro_rules! relay {
    ($theirs:ty, $($claims:tt)*) => {
        shades::session_types! { pub type Ours = !$crate::Note.end; pub type Theirs = !$theirs.end; $($claims)* }
    };
}
