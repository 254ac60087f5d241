//! How far the check at the opening looks.

use session_shades::{Dual, Dyn, DynStack, End, Error, Nil, Z, session_types};

use crate::{opened, reason};

session_types! {
    #[session(wire)]
    type Wide = &{ a: Wide, b: Wide, c: Wide, d: Wide, e: Wide, f: Wide, g: Wide, h: Wide };
    #[session(wire)]
    type Step<K> = +{ a: Anything, b: Anything, c: K, d: Anything, e: Anything, f: Anything, g: Anything, h: Anything };
    type Anything = dual Wide;
    #[session(wire)]
    type Late = Step<Step<Step<Step<Step<+{ a: Anything, z: end }>>>>>;

    #[session(wire)]
    type Five = &{ a: &{ a: &{ a: &{ a: &{ a: Five }, b: Five }, b: Five }, b: Five }, b: Five };
    #[session(wire)]
    type Seven = +{ a: +{ a: +{ a: +{ a: +{ a: +{ a: +{ a: +{ a: +{ b: Seven } } } } } } } } };

    #[session(wire)]
    type Give<0> = end;
    type Give<N + 1> = !u8.Give<N>;
    #[session(wire)]
    type Take<0> = end;
    type Take<N + 1> = ?u8.Take<N>;
    #[session(wire)]
    type Pairs<0> = end;
    type Pairs<N + 1> = ?u8.?u8.Pairs<N>;

    #[session(wire)]
    type Credit<0> = &{ pay: Credit<1>, stop: end };
    type Credit<N + 1> = &{ pay: Credit<N + 2>, spend: Credit<N>, stop: end };

    #[session(wire)]
    type Undo<[]> = &{ put: Undo<[Put]>, cut: Undo<[Cut]>, quit: end };
    type Undo<[Put, ..S]> = &{ put: Undo<[Put, Put, ..S]>, cut: Undo<[Cut, Put, ..S]>, undo: !u8.Undo<S> };
    type Undo<[Cut, ..S]> = &{ put: Undo<[Put, Cut, ..S]>, cut: Undo<[Cut, Cut, ..S]>, undo: Undo<S> };
    #[session(wire)]
    type Typist = +{ put: Typist, cut: +{ undo: Typist } };

    #[session(wire)]
    type Tree = &{ leaf: skip, node: Tree; ?u8; Tree, twig: ?u8 };
    #[session(wire)]
    type Plant = +{ leaf: skip, node: Plant; !u8; Plant };
    #[session(wire)]
    type Lopsided = +{ leaf: skip, node: Lopsided; !u8 };
    #[session(wire)]
    type Counter<N> = &{ inc: Counter<N + 1>, dump: Give<N> };
    #[session(wire)]
    type Asker = +{ inc: Asker; ?u8, dump: skip };
}

#[test]
fn a_recursive_protocol_is_checked_whole() {
    assert_eq!(
        reason(opened!(Wide, Late)),
        "after `&c, &c, &c, &c, &c`, the peer may select `z`, which we do not offer"
    );
    assert_eq!(opened!(Wide, Seven), Ok(()));
    assert_eq!(opened!(Five, Seven), Ok(()));
    assert_eq!(
        reason(opened!(Dual<Five>, Dual<Seven>)),
        "at the start, we may select `b`, which the peer does not offer"
    );
}

#[test]
fn every_class_connects_where_it_fits() {
    assert_eq!(opened!(Tree<End>, Plant<End>), Ok(()));
    assert_eq!(opened!(Undo<Nil>, Typist), Ok(()));
    assert_eq!(opened!(Counter<Z>, Asker<End>), Ok(()));
    assert_eq!(opened!(Counter<Z>, Asker<End>), Ok(()), "the verdict is kept");
    assert_eq!(
        reason(opened!(Tree<End>, Lopsided<End>)),
        "after `&node, &leaf, ?_`, we would offer `{ leaf, node, twig }`, and the peer would end"
    );
    assert_eq!(
        reason(opened!(Counter<Dyn> = 1, Asker<End> = ())),
        "after `&dump`, we would send, and the peer would end"
    );
}

#[test]
fn starting_counters_are_compared_by_what_they_lead_to() {
    assert_eq!(opened!(Give<Dyn> = 30, Take<Dyn> = 20), Err(Error::NotDual(21)));
    assert_eq!(opened!(Give<Dyn> = 9000, Dual<Give<Dyn>> = 9001), Err(Error::NotDual(9001)));
    assert_eq!(opened!(Give<Dyn> = u64::MAX, Take<Dyn> = u64::MAX), Ok(()));
    assert_eq!(opened!(Give<Dyn> = 200, Pairs<Dyn> = 100), Ok(()));
    assert_eq!(opened!(Give<Dyn> = 200, Pairs<Dyn> = 101), Err(Error::NotDual(201)));
    assert_eq!(opened!(Credit<Dyn> = 10, Dual<Credit<Dyn>> = 5), Ok(()), "a client may think itself poorer");
    assert!(reason(opened!(Credit<Dyn> = 5, Dual<Credit<Dyn>> = 10)).contains("may select `spend`"));
}

#[test]
fn starts_that_differ_too_far_down_to_follow_are_refused() {
    assert_eq!(
        reason(opened!(Give<Dyn> = 1 << 40, Take<Dyn> = 1 << 41)),
        "our counter starts at 1099511627776, and the peer's at 2199023255552"
    );
    let on = |mut stack: DynStack| {
        (0..40).for_each(|_| stack.push::<Put>());
        stack
    };
    let mut other = DynStack::new();
    other.push::<Cut>();
    assert_eq!(opened!(Undo<DynStack> = on(other.clone()), Dual<Undo<DynStack>> = on(other.clone())), Ok(()));
    assert!(reason(opened!(Undo<DynStack> = on(other), Dual<Undo<DynStack>> = on(DynStack::new()))).contains("top 40"));
}
