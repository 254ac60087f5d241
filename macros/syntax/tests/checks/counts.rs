use crate::cures::expect_cures;
use crate::{checked, expect};

const COMMON: &str = "
    type Items<0> = skip; type Items<N + 1> = ?bool.Items<N>;
    type Twos<0> = skip; type Twos<N + 1> = ?bool.?bool.Twos<N>;";

#[test]
fn counts_and_sums_mean_what_they_say() {
    expect(
        COMMON,
        &[
            ("", "assert equiv(?(_: u128), ?u128);"),
            (
                "",
                "type Any<T> = ?T.?String; assert equiv(Any<u32>; ?(N: u8).Items<N>, ?(N: u32).?String.?(M: u8).Items<M>);",
            ),
            ("", "assert equiv(?(N: u32).Items<N + N>, ?(N: u32).Twos<N>);"),
            ("", "assert equiv(?(N: u32).!(M: u32).Items<1 + M + N>, ?(M: u32).!(N: u32).Items<M + N + 1>);"),
            ("", "assert for<N, M> equiv(Items<N + M + 1>, ?bool.Items<M + N>);"),
            ("not-equivalent", "assert for<N, M> equiv(Items<N + M>, Items<N + M + M>);"),
            ("not-equivalent", "assert equiv(?(N: u16).Items<N + 100_000>, ?(N: u16).Items<N + 100_001>);"),
            ("", "type Add<N, M> = Items<N + M + N>; assert equiv(Add<2, 3>, Items<7>);"),
            ("", "assert equiv(?(N: u32).(Items<N>; !u8), ?(N: u32).Items<N>; !u8);"),
            (
                "",
                "type L<P> = +{ a: P; L<P>, b: skip }; type F = +{ a: ?(N: u8).Items<N>; F, b: skip }; assert equiv(L<?(N: u8).Items<N>>, F);",
            ),
            ("", "assert equiv(!(?(N: u8).Items<N>), !(?(M: u8).(Items<M>; end)));"),
            ("", "assert for<T> !equiv(!T.?(M: u32).Items<M>, !T.?(M: u32).Twos<M>);"),
            ("", "assert subtype(?(N: u32).+{ a: Items<N>, b: end }, ?(N: u32).+{ a: Items<N> });"),
            ("not-subtype", "assert subtype(?(N: u32).Items<N>, ?u32);"),
            ("not-subtype", "assert subtype(?u32, ?(N: u32).Items<N>);"),
            ("not-compatible", "assert compatible(!u32, ?(N: u32).Items<N>);"),
            ("", "#[session(class = \"pushdown\")] type A<K> = ?(N: u8).(Items<N>; A<K + 1>);"),
            ("", "#[session(class = \"finite\")] type A = ?(N: u8).end;"),
        ],
    );
}

/// `Over<N>` is `end` for every `N` below `64 * chain`, and `past` from there on.
fn over(chain: usize, past: &str) -> String {
    let link = |at: usize| {
        let below: String = (0..64).map(|value| format!("type O{at}<{value}> = end;")).collect();
        format!("{below} type O{at}<N + 64> = O{}<N>;", at + 1)
    };
    format!("type Over<N> = O0<N>; {} {past}", (0..chain).map(link).collect::<String>())
}

#[test]
#[ignore = "it is slow, so CI runs it"]
fn a_count_stays_within_its_type() {
    expect(
        &over(4, "type O4<N> = !u8;"),
        &[
            ("", "assert equiv(?(N: u8).Over<N>, ?u8);"),
            ("not-equivalent", "assert equiv(?(N: u8).Over<N + 1>, ?u8);"),
            ("not-equivalent", "assert equiv(?(N: u16).Over<N>, ?u16);"),
            ("assertion", "assert !equiv(?(N: u8).Over<N>, ?u8);"),
            ("unknown", "assert for<T> !equiv(?(N: u8).Over<N>, ?u8);"),
        ],
    );
    expect(
        &over(4, "type O4<N + 1> = end;"),
        &[("", "type A = ?(N: u8).Over<N>;"), ("ill-formed", "type A = ?(N: u16).Over<N>;")],
    );
}

#[test]
fn a_trace_has_the_numbers() {
    let text = format!(
        "{COMMON} type Few<0> = skip; type Few<1> = ?bool; type Few<N + 2> = ?bool.?bool;
        assert equiv(!String.?(N: u32).Items<N>, !String.?(N: u32).Few<N>);"
    );
    let [diagnostic] = &checked(&text).diagnostics[..] else { panic!("one claim fails") };
    assert_eq!(diagnostic.trace.as_deref().unwrap(), ["!c", "?3", "?c", "?c"]);
    assert!(diagnostic.message.contains("after `!String, ?3, ?bool, ?bool`"), "{}", diagnostic.message);
}

#[test]
fn mistakes_with_counts() {
    let rows = [
        ("type A = ?(N: u32); Items<N>;", "only for its own step"),
        ("type A = ?(N: u32).!u8; Items<N + 1>;", "only for its own step"),
        ("type A = +{ a: ?(N: u32), b: Items<N> };", "only for its own step"),
        ("type A<N> = ?(N: u32).Items<N>;", "bound twice"),
        ("type A = ?(N: String).Items<N>;", "unsigned"),
        ("type A = ?N: u32.Items<N>;", "`?(N: u32)`"),
        ("type A = ?(N:).end;", "`u8`, `u16`"),
        ("type A = ?(N: u32).!N;", "the count `N` is a counter"),
        ("type A = ?(N: u32).N;", "the count `N` is a counter"),
        ("type A<N + M> = end;", "a pattern binds one variable"),
        ("type A<N, T> = !T.Items<N + T>;", "a payload is a Rust type"),
        ("type P<N + 1> = end; type A = !u8.?(N: u32).P<N>;", "after `!u8, ?0`"),
    ];
    for (text, cure) in rows {
        expect_cures(&[(&format!("{COMMON} {text}"), cure)]);
    }
}

const TIMES: &str = "type Times<0, P> = skip; type Times<N + 1, P> = P; Times<N, P>;";

#[test]
fn a_count_may_be_kept_by_nesting() {
    expect(
        &format!("{TIMES} type Both<0, P, Q> = skip; type Both<N + 1, P, Q> = P; Both<N, P, Q>; Q;"),
        &[
            ("", "assert for<N, P, Q> equiv(Both<N, P, Q>, Times<N, P>; Times<N, Q>);"),
            ("", "assert for<N> equiv(Both<N, ?u8, (!u8; !u8)>, Times<N, ?u8>; Times<N + N, !u8>);"),
            ("", "assert dual(?(N: u32).Both<N, ?String, !u64>, !(N: u32).(Times<N, !String>; Times<N, ?u64>));"),
            ("", "assert for<N> subtype(Both<N, ?u8, +{ a: !u8, b: skip }>, Times<N, ?u8>; Times<N, +{ a: !u8 }>);"),
            ("not-equivalent", "assert for<N> equiv(Both<N, ?u8, !u8>, Times<N, ?u8>; Times<N + N, !u8>);"),
        ],
    );
}

#[test]
fn a_far_misfit_is_found_beside_counts() {
    let common = format!(
        "#![session(fuel = 300_000)] {TIMES}
        type D<0> = &{{ int: ?i64 }}; type D<K + 1> = &{{ int: ?i64, array: ?(N: u32).Times<N, D<K>> }};
        type Page<0> = &{{ done: skip }}; type Page<N + 1> = &{{ item: ?u64.Page<N>, done: skip }};
        type Busy<K> = +{{
            query: !(A: u16).!(B: u16).!(C: u16).(Times<A, !u8>; Times<B, !u8>; Times<C, !u8>); Busy<K>,
            bulk: Times<16, !u8>; K,
        }};"
    );
    let rows = [
        ("subtype(D<16>, D<8>)", "after `(&array, ?1) ×8`"),
        ("equiv(D<12>, D<13>)", "after `(&array, ?1) ×12`"),
        ("compatible(!u32.Page<256>, ?(N: u32).dual Page<N>)", "after `!257, (&item, ?u64) ×256`"),
        ("compatible(!u32.Page<1_000_000>, ?(N: u32).dual Page<N>)", "may select `item`"),
        ("subtype(Busy<+{ commit: end }>, Busy<+{ commit: end, abort: end }>)", "after `+bulk, !u8 ×16`"),
    ];
    for (claim, trace) in rows {
        expect_cures(&[(&format!("{common} assert {claim};"), trace)]);
    }
}

#[test]
fn a_negated_claim_may_have_sums() {
    expect(
        "type D<0> = end; type D<N + 1> = !u8.D<N>; type Add<N, M> = D<N + M + M>;",
        &[
            ("", "assert for<N, M> !equiv(D<N + M + 1>, D<N>);"),
            ("", "assert for<N> !equiv(D<N + N + 1>, end);"),
            ("", "assert for<N, M> !equiv(D<N + N + 1>, D<M + M>);"),
            ("", "assert for<N, M> !equiv(Add<N + 1, M>, D<M + M>);"),
            ("", "assert for<N> !equiv(D<N + N + N + 1>, D<N + N>);"),
            ("assertion", "assert for<N, M> !equiv(D<N + M>, D<N>);"),
            ("assertion", "assert for<N, M> !equiv(D<N + N + N + 1>, D<M + M>);"),
        ],
    );
}
