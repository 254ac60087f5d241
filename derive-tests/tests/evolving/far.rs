//! A peer is refused only for a misfit that the two can come to, however far off that is.

use session_shades::{Dual, Dyn, DynStack, End, Error, session_types};

use crate::{opened, reason};

session_types! {
    #[session(wire)]
    type Give<0> = +{ ask: ?(M: u16).Give<M> };
    type Give<N + 1> = +{ item: !u8.Give<N>, ask: ?(M: u16).Give<N + M + 1> };
    assert for<N, M> compatible(Give<N>, dual Give<N + M>);

    type Times<0, P> = skip;
    type Times<N + 1, P> = P; Times<N, P>;
    #[session(wire)]
    type Write<0> = +{ int: !i64 };
    type Write<K + 1> = +{ int: !i64, array: !(N: u32).Times<N, Write<K>> };
    assert compatible(Write<4>, dual Write<8>);
    assert !compatible(Write<16>, dual Write<8>);

    type Tree = +{ leaf: skip, node: Tree; !u8; Tree };
    #[session(wire)]
    type Forest<N> = Times<N, Tree>; end;

    #[session(wire)]
    type Push<[]> = +{ put: Push<[Put]> };
    type Push<[Put, ..S]> = +{
        put: Push<[Put, Put, ..S]>,
        note: !(N: u8).Times<N, !u8>; Push<[Put, ..S]>,
        take: Push<S>,
    };

    // The counters come down in twos, so they never show which of two odd numbers they started at.
    #[session(wire)]
    type Odd<0> = end;
    type Odd<1> = +{ stay: Odd<1>, down: Odd<1> };
    type Odd<N + 2> = +{ stay: Odd<N + 2>, down: Odd<N> };

    // Nothing ever takes this counter down.
    #[session(wire)]
    type Up<0> = end;
    type Up<N + 1> = +{ up: Up<N + 2> };

    #[session(wire)]
    type Ask<0, M> = Times<M, ?u8>; end;
    type Ask<N + 1, M> = !u8.Ask<N, M + 1>;

    type Page<0> = &{ done: skip };
    type Page<N + 1> = &{ item: ?u64.Page<N>, done: skip };
    #[session(wire)]
    type Takes<N> = !u16.Page<N>; end;
    #[session(wire)]
    type Gives = ?(N: u16).dual Page<N>; end;

    #[session(wire)]
    type Bulk<K> = +{
        query: !(A: u16).!(B: u16).!(C: u16).(Times<A, !u8>; Times<B, !u8>; Times<C, !u8>); Bulk<K>,
        bulk: Times<40, !u8>; K,
    };
    #[session(wire)]
    type Commits = Bulk<+{ commit: end }>;
    #[session(wire)]
    type Aborts = Bulk<+{ commit: end, abort: end }>;
}

#[test]
#[ignore = "it is slow, so CI runs it"]
fn a_side_may_start_with_less_than_the_other_allows() {
    for [less, more] in [[16, 32], [1000, 1001], [1 << 40, 1 << 41]] {
        assert_eq!(opened!(Give<Dyn> = less, Dual<Give<Dyn>> = more), Ok(()));
        let reason = reason(opened!(Give<Dyn> = more, Dual<Give<Dyn>> = less));
        assert!(reason.contains(if more < 100 { "may select `item`" } else { "counter starts at" }), "{reason}");
    }
    for [less, more] in [[4, 8], [64, 65]] {
        assert_eq!(opened!(Write<Dyn, End> = less, Dual<Write<Dyn, End>> = more), Ok(()));
        assert!(opened!(Write<Dyn, End> = more, Dual<Write<Dyn, End>> = less).is_err());
    }
    let [less, more] = [100, 101].map(|height| {
        let mut stack = DynStack::new();
        (0..height).for_each(|_| stack.push::<Put>());
        stack
    });
    assert_eq!(opened!(Push<DynStack> = less.clone(), Dual<Push<DynStack>> = more.clone()), Ok(()));
    assert!(reason(opened!(Push<DynStack> = more, Dual<Push<DynStack>> = less)).contains("top 100"));
}

#[test]
fn starts_whose_difference_never_shows_connect() {
    assert_eq!(opened!(Odd<Dyn> = (1 << 40) + 1, Dual<Odd<Dyn>> = (1 << 41) + 1), Ok(()));
    assert!(opened!(Odd<Dyn> = 1 << 40, Dual<Odd<Dyn>> = 1 << 41).is_err());
    assert_eq!(opened!(Up<Dyn> = 1 << 40, Dual<Up<Dyn>> = 1 << 41), Ok(()));
}

#[test]
fn a_counter_that_waits_behind_a_part_is_followed_down() {
    assert!(reason(opened!(Forest<Dyn> = 1 << 40, Dual<Forest<Dyn>> = 1 << 41)).contains("starts at"));
}

#[test]
fn a_counter_is_followed_down_while_another_rises() {
    let refusal = opened!(Ask<Dyn, Dyn> = (1 << 40, 0), Dual<Ask<Dyn, Dyn>> = (1 << 41, 0));
    assert!(reason(refusal).contains("starts at 1099511627776"));
    assert!(opened!(Ask<Dyn, Dyn> = (1 << 40, 0), Dual<Ask<Dyn, Dyn>> = (1 << 40, 1)).is_err());
}

#[test]
#[ignore = "it is slow, so CI runs it"]
fn a_count_is_tried_just_past_a_limit() {
    assert_eq!(opened!(Takes<Dyn> = 65_535, Gives = ()), Ok(()));
    let refusal = opened!(Takes<Dyn> = 65_534, Gives = ());
    assert!(matches!(refusal, Err(Error::Incompatible { step: 131_070, .. })), "{refusal:?}");
    assert_eq!(reason(refusal), "after 131069 steps, the peer may select `item`, which we do not offer");
}

#[test]
fn a_branch_with_many_counts_hides_no_other() {
    assert_eq!(opened!(Commits, Dual<Aborts>), Ok(()));
    assert!(reason(opened!(Aborts, Dual<Commits>)).ends_with("we may select `abort`, which the peer does not offer"));
}
