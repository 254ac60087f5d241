//! A name such as `f64` means what it means where it is written, which need not be the primitive type.

#![allow(non_camel_case_types)]

use session_shades::{Result, connect, session_types};

mod small {
    type f64 = f32;
    type usize = u8;

    session_shades::session_types! {
        pub type Put = !f64.end;
        pub type Feed<T> = !T.end;
        pub type Passed = Feed<f64>;
        pub type Pile<T> = +{ more: !T.Pile<Vec<T>>, last: !f64.end };
        pub type Piled = Pile<u8>;

        pub type Counted = !(N: usize).end;
        pub type Plain = ?usize.end;
        assert !dual(Counted, Plain);
        assert dual(Counted, ?::core::primitive::usize.end);
    }
}

mod usual {
    session_shades::session_types! {
        pub type Put = !f64.end;
        pub type Grow<T> = +{ more: !T.Grow<Vec<T>>, done: end };
        pub type Dump<0> = !u8.end;
        pub type Dump<N + 1> = +{ more: Dump<N> };
    }

    pub mod shadowing {
        type f64 = f32;

        session_shades::session_types! {
            use super::Put;
            assert !dual(Put, ?f64.end);
            pub type Get = ?::core::primitive::f64.end;
            assert dual(Put, Get);
        }
    }
}

session_types! {
    use small::{Counted, Passed, Plain, Put};
    use usual::{Dump, Put as UsualPut};

    type Narrow = ?f32.end;
    assert dual(Put, Narrow);
    assert dual(Passed, Narrow);
    assert !dual(Put, ?f64.end);
    assert !dual(Passed, ?f64.end);
    assert !equiv(Put, UsualPut);
    assert dual(Counted, ?usize.end);
    assert dual(Plain, !u8.end);

    type Far<0> = !u8.end;
    type Far<N + 1> = +{ more: Far<N> };
    assert equiv(Dump<4_000_000_000>, Far<4_000_000_000>);
}

/// Where payloads grow for ever, the names cannot be compared one difference at a time.
mod growing {
    session_shades::session_types! {
        use super::usual::Grow;
        pub type Bytes = Grow<u8>;
        type Counting<T> = ?(N: u8).Counting<Vec<T>>;
        type Plain<T> = ?u8.Plain<Vec<T>>;
        assert equiv(Counting<u8>, Plain<u8>);
    }
    session_shades::session_types! {
        use {self::Bytes, super::usual::Grow};
        assert equiv(Bytes, Grow<u8>);

        use super::small::{Pile, Piled};
        assert equiv(Piled, Pile<u8>);
    }
}

#[test]
fn a_payload_has_the_type_that_it_had_at_home() -> Result<()> {
    let (put, get) = connect::<small::Put, Narrow>();
    put.send(1.5)?.close()?;
    assert_eq!(get.recv()?.0, 1.5_f32);

    let (put, get) = connect::<usual::Put, usual::shadowing::Get>();
    put.send(1e300)?.close()?;
    assert_eq!(get.recv()?.0, 1e300_f64);
    Ok(())
}
