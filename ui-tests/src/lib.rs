//! Every kind of generated item, under the strictest lints, with the dependency renamed.
//!
//! `edition-2021` builds this file again. The mistakes, and the errors that they give, are in `tests/`.

#![no_implicit_prelude]
#![forbid(unsafe_code, missing_docs, missing_debug_implementations, missing_copy_implementations)]
#![forbid(unused, deprecated, nonstandard_style, unreachable_pub, unused_qualifications, unnameable_types)]
#![forbid(non_local_definitions, private_interfaces, single_use_lifetimes, unused_lifetimes, unused_results)]
#![deny(warnings, clippy::pedantic, clippy::nursery)]

use ::renamed;

renamed::session_types! {
    /// Documented, unlike the others.
    #[session(wire, class = "recursive")]
    pub type Calc = &{
        /// Adds two numbers.
        add: ?i64.?i64.!i64.Calc,
        quit: end,
    };
    pub type Client = +{ quit: end, add: !i64.!i64.?i64.Client };
    assert dual(Calc, Client);

    #[session(wire)]
    pub type Feed<T> = +{ item: ![T; 2].Feed<T>, done: &{ ok: end } };
    pub type Sink<T> = dual Feed<T>;
    pub type Broker = ?char.!Calc.dual Broker;
    assert for<T> equiv(Sink<T>, dual Feed<T>);
    assert equiv(!u8, !::core::primitive::u8);
    assert !equiv(!u8, !u16);

    pub type Counter<N> = &{ inc: Counter<N + 1>, dump: Dump<N>, jump: Counter<N + 1000> };
    pub type Dump<0> = end;
    pub type Dump<N + 1> = !u64.Dump<N>;
    assert for<N> equiv(Dump<N + 1>, !u64.Dump<N>);

    pub type Tree = &{ leaf: skip, node: Tree; ?i64; Tree };
    pub type Both<A, B> = &{ left: Both<A, A>, right: B };

    #[session(wire)]
    pub type Meta<[]> = &{ give: Meta<[Give]>, quit: end };
    pub type Meta<[Give, ..S]> = &{ give: Meta<[Give, Give, ..S]>, pop: !u8.Meta<S> };

    pub type Iter<0, M> = ?u8.Refill<0, M + 1>;
    pub type Iter<N + 1, M> = !u8.Iter<N, M + 1>;
    pub type Refill<N, 0> = Iter<N, 0>;
    pub type Refill<N, M + 1> = Refill<N + 1, M>;

    #[session(wire)]
    pub type List<P> = +{ cons: P; List<P>, nil: skip, back: dual P };
    pub type Rows = List<+{ row: !(N: u8).?(M: u16).Dump<N + M>, gap: skip }>;

    #[deprecated]
    pub type Old = +{ get_a: Old, get_b: end, get_c: end };
    pub type Api = &{
        get: Api,
        #[deprecated = "use `get`"]
        fetch: Api,
        #[cfg_attr(all(), doc(hidden))]
        _debug: end,
    };
    type Unused<[cell, ..S]> = +{ a: &{ b: Unused<S> } };
}

renamed::session_types! {
    use self::{Calc, Feed, Meta, Sink, Tree};

    #[session(wire)]
    pub type Later = dual Tree; Feed<u8>;
    pub type Peer = dual Calc;
    pub type Deep = !u8.Meta<[Give]>;
    pub type Mine = !u8.Sink<u8>;
    assert equiv(Mine, !u8.dual Feed<u8>);
    assert equiv(Tree, &{ leaf: skip, node: Tree; ?i64; Tree });
    assert equiv(?(N: u8).end, ?u8.end);
}

/// A second invocation in the module, within a function.
#[must_use]
pub fn local() -> bool {
    renamed::session_types! {
        pub type Local = ?u8.end;
    }
    renamed::channel::<Local>().0.is_ready()
}
