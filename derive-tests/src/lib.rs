//! Generated endpoints, built and run. The tests are in `tests/`, and the manual's examples are the doctests here.

#![cfg(doctest)]

macro_rules! pages {
    ($($name:ident: $path:literal),* $(,)?) => {$(
        #[doc = include_str!($path)]
        mod $name {}
    )*};
}

pages! {
    readme: "../../README.md",
    evolving: "../../docs/evolving.md",
    language: "../../docs/language.md",
    peers: "../../docs/peers.md",
    pipelining: "../../docs/pipelining.md",
    sessions: "../../docs/sessions.md",
    testing: "../../docs/testing.md",
    tutorial: "../../docs/tutorial.md",
}
