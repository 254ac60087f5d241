use session_shades_theory::Kind;

use crate::cures::expect_cures;
use crate::imports::codes_of;
use crate::{checked, expect};

const COMMON: &str = "
    type List<P> = +{ cons: P; List<P>, nil: skip };
    type Maybe<P> = +{ some: P, none: skip };
    type Always<P> = P; Always<P>;
    type Times<0, P> = skip; type Times<N + 1, P> = P; Times<N, P>;
    type Owing<K> = &{ inc: Owing<!u64.K>, dump: K };";

#[test]
fn a_parameter_is_whole_unless_something_makes_it_a_part() {
    let kind = |text: &str| checked(&format!("{text} {COMMON}")).system.definitions[0].parameters[0];
    assert_eq!(kind("type A<K> = Maybe<K>; !u8;"), Kind::Session);
    assert_eq!(kind("type A<K> = List<!u8>; K;"), Kind::Session);
    assert_eq!(kind("type A<K> = +{ a: List<K>, b: A<!u8.K> };"), Kind::Session);
    assert_eq!(kind("type A<P> = Maybe<P>; !u8; type B = A<?u8>;"), Kind::Part);
    assert_eq!(kind("type A<P> = List<!u8.P>;"), Kind::Part);
    assert_eq!(kind("type A<P> = P; skip;"), Kind::Part);
    let chain: String = (0..300).map(|n| format!("type F{n}<P> = !u8.F{}<P>;", n + 1)).collect();
    assert_eq!(kind(&format!("{chain} type F300<P> = P; !u8;")), Kind::Part);
}

#[test]
fn parts_carry_their_variables_and_their_side() {
    expect(
        COMMON,
        &[
            ("", "assert for<K> equiv(Maybe<K>; ?bool, +{ some: K, none: ?bool });"),
            (
                "",
                "type Feed<T> = List<!Vec<T>>; type Flat = +{ cons: !Vec<u8>.Flat, nil: skip }; assert equiv(Feed<u8>, Flat);",
            ),
            ("", "type Grid<N, M> = Times<N, Times<M, !u8>>; assert equiv(Grid<2, 3>, Times<6, !u8>);"),
            ("", "type Swap<P> = P; Swap<dual P>; assert equiv(Swap<!u8>, Always<!u8.?u8>);"),
            ("", "type Send<P> = !P.P; ?u8; assert equiv(Send<!u8>, !(!u8.end).!u8.?u8);"),
            ("", "type Two<P, Q> = P; Two<Q, P>; assert for<P, Q> equiv(Two<P, Q>, Always<(P; Q)>);"),
            (
                "",
                "type Leave<K> = List<+{ on: skip, off: K }>; Owing<K>; assert equiv(Leave<end>, List<+{ on: skip, off: end }>; Owing<end>);",
            ),
            ("", "type Mixed<P> = P; Owing<(P; end)>; assert equiv(Mixed<!u8>, !u8.Owing<!u8.end>);"),
            ("", "type Co<P> = &{ cons: P; Co<P>, nil: skip }; assert for<P> dual(List<P>, Co<dual P>);"),
            ("not-dual", "type Co<P> = &{ cons: P; Co<P>, nil: skip }; assert for<P> dual(List<P>, Co<P>);"),
            ("not-equivalent", "assert for<P, Q> equiv(P; Q; end, Q; P; end);"),
            ("", "assert for<P> subtype(List<P>, +{ cons: P; +{ nil: skip } });"),
            ("", "assert for<P> !equiv(List<P>, Maybe<P>; !u8);"),
            ("assertion", "assert for<P> !equiv(!u8; P; end, P; !u8; end);"),
            ("non-contractive", "assert equiv(Always<Times<0, !u8>>, end);"),
            ("non-contractive", "type A<P> = A<P>; P; type B = A<!u8>;"),
            ("non-contractive", "type A = Times<2, A>;"),
            ("", "type A = Times<0, A>; !u8;"),
        ],
    );
}

#[test]
fn only_the_use_that_is_silent_is_refused() {
    let program = checked(&format!("type Bad = Always<skip>; type Good = Always<!u8>; {COMMON}"));
    assert_eq!(program.refused_names(), ["Bad"]);
}

#[test]
fn what_goes_wrong_is_said_in_terms_of_parts() {
    let doubling: String = (0..20).map(|n| format!("type F{n}<P> = F{0}<(P; !u8)>; F{0}<(P; ?u8)>;", n + 1)).collect();
    expect_cures(&[
        ("type G<P> = +{ a: P, b: G<(P; P)> };", "the part `P` of `G` grows for ever"),
        ("type G<P> = P; H<!u8.P>; type H<Q> = Q; G<Q>;", "grows for ever"),
        (&format!("{COMMON} type A<K> = Owing<K>; type B = A<!u8>;"), "add `; end`"),
        (&format!("{COMMON} type A = Always<skip>;"), "a part that always takes a step"),
        ("type T<P, N + 1> = P; T<P, N>; type A<M> = T<!M, 1>;", "`T<_, 0>`"),
        ("assert for<P> equiv(P; !u8, P; P);", "they part after `P`\n  `P; !u8` sends: `!u8`\n  `P; P` goes on as `P`"),
        (&format!("{doubling} type F20<P> = P;"), "a copy for each use"),
    ]);
}

#[test]
fn an_imported_whole_parameter_takes_a_part_if_it_only_comes_last() {
    let home = format!("{COMMON} type Via<K> = ?u8.Maybe<!u8.K>; type Inner<K> = Maybe<K>; !u8; type Sent<K> = !K.K;");
    let rows = [
        ("", "use u0::List; assert equiv(List<!u8>; ?u8, +{ cons: !u8.List<!u8>; ?u8, nil: ?u8 });"),
        ("", "use u0::Maybe; assert equiv(Maybe<!u8>; ?bool, +{ some: !u8.?bool, none: ?bool });"),
        ("", "use u0::Via; type A<P> = Via<P>; P; assert equiv(A<?i8>, ?u8.+{ some: !u8.?i8.?i8, none: ?i8 });"),
        (
            "",
            "use u0::Maybe; assert equiv(dual Maybe<Maybe<!u8>>; ?i8, &{ some: &{ some: ?u8, none: skip }, none: skip }; ?i8);",
        ),
        ("kind", "use u0::Inner; type A = Inner<!u8>;"),
        ("kind", "use u0::Sent; type A = Sent<!u8>;"),
        ("kind", "use u0::Owing; type A = Owing<!u8>;"),
        ("non-contractive", "use u0::Always; type A = Always<skip>;"),
    ];
    for (codes, text) in rows {
        assert_eq!(codes_of(&[&home, text]), codes, "{text}");
    }
}

#[test]
fn a_negated_claim_minds_what_follows_a_part() {
    let rows = [
        ("+{ a: P; !u8, b: P }, +{ a: !u8, b: skip }", "P = skip,"),
        ("+{ a: P; !u8, b: P }, +{ a: ?u8.!u8, b: ?u8 }", "P = ?u8,"),
        ("+{ a: dual P; !u8, b: P }, +{ a: &{ c: ?i8 }; !u8, b: +{ c: !i8 } }", "P = +{ c: !i8 },"),
        ("List<P>; P, List<!u8>; !u8", "P = !u8,"),
        ("+{ a: P; !u8, b: P; ?(N: u32).Times<N, P> }, +{ a: ?i8.!u8, b: ?i8.?(N: u32).Times<N, ?i8> }", "P = ?i8,"),
        ("P; !u8, Always<?u8>", "P = ?u8.?u8.?u8"),
    ];
    for (sides, value) in rows {
        expect_cures(&[(&format!("{COMMON} assert for<P> !equiv({sides});"), value)]);
    }
    expect(
        COMMON,
        &[
            ("", "assert for<P> !equiv(+{ a: P; !u8, b: P }, +{ a: !u8, b: ?u8 });"),
            ("", "assert for<P> !equiv(+{ a: P; P, b: P }, +{ a: !u8.?u8, b: !u8 });"),
            ("", "assert for<P, Q> !equiv(+{ a: P; !u8, b: P; !u8, c: Q; !u8 }, +{ a: Q; !u8, b: ?u8, c: !u8.?u8 });"),
            ("", "assert for<P> !equiv(!(C: u8).(P; P); end, !(C: u8).Times<C + 2, !u8>; end);"),
            ("assertion", "assert for<P, K> !equiv(+{ a: P; !u8, b: K, c: P }, +{ a: K, b: ?u8.!u8, c: ?u8 });"),
        ],
    );
}
