//! The claims `subtype` and `compatible`, from text to diagnostics.

use session_shades_syntax::{Diagnostic, Spellings, parse};

fn diagnostics(text: &str) -> Vec<Diagnostic> {
    let mut program = parse(text.parse().expect("tokens"), &|_| true).resolve();
    program.check(Spellings::Decide);
    program.diagnostics
}

/// Each row is the expected code, or nothing, and a claim.
fn expect(definitions: &str, rows: &[(&str, &str)]) {
    for (wanted, claim) in rows {
        let found = diagnostics(&format!("{definitions} assert {claim};"));
        assert_eq!(found.iter().map(|error| error.code.name()).collect::<String>(), *wanted, "{claim}: {found:#?}");
    }
}

/// The last line of the one error.
fn last_line(definitions: &str, claim: &str) -> String {
    let [error] = &diagnostics(&format!("{definitions} assert {claim};"))[..] else { panic!("{claim}") };
    error.message.lines().last().unwrap().to_owned()
}

const VERSIONS: &str = "
    type Old = &{ add: ?u8.Old, quit: end };
    type New = &{ add: ?u8.New, mul: ?u8.New, quit: end };
    type Client = +{ add: !u8.Client };";

#[test]
fn the_supertype_offers_more_and_selects_less() {
    expect(
        VERSIONS,
        &[
            ("", "subtype(Old, New)"),
            ("not-subtype", "subtype(New, Old)"),
            ("", "subtype(dual New, dual Old)"),
            ("", "compatible(Client, Old)"),
            ("", "compatible(Old, Client)"),
            ("not-compatible", "compatible(Old, dual New)"),
            ("not-compatible", "compatible(Old, Old)"),
            ("", "!subtype(New, Old)"),
            ("assertion", "!subtype(Old, New)"),
            ("not-subtype", "subtype(!u8.end, !u16.end)"),
            ("not-subtype", "subtype(!u8.?u8.end, ?u8.!u8.end)"),
        ],
    );
}

#[test]
fn an_endpoint_is_covariant_when_received_and_contravariant_when_sent() {
    expect(
        VERSIONS,
        &[
            ("", "subtype(?Old, ?New)"),
            ("not-subtype", "subtype(?New, ?Old)"),
            ("", "subtype(!New, !Old)"),
            ("not-subtype", "subtype(!Old, !New)"),
            ("", "subtype(!(!Old), !(!New))"),
            ("", "compatible(!Old, ?New)"),
            ("not-compatible", "compatible(!New, ?Old)"),
        ],
    );
}

#[test]
fn the_error_names_who_selects_what() {
    for (claim, line) in [
        ("compatible(Old, +{ mul: end })", "`+{ mul: end }` may select `mul`, which `Old` does not offer"),
        ("compatible(+{ mul: end }, Old)", "`+{ mul: end }` may select `mul`, which `Old` does not offer"),
        (
            "subtype(Client, +{ mul: end })",
            "`+{ mul: end }` may select `mul`, which the peer of `Client` does not offer",
        ),
        ("subtype(&{ mul: end }, Old)", "the peer of `&{ mul: end }` may select `mul`, which `Old` does not offer"),
        (
            "compatible(!New, ?Old)",
            "on the endpoint that is passed, the peer of `!New` may select `mul`, which `?Old` does not offer",
        ),
    ] {
        assert_eq!(last_line(VERSIONS, claim), format!("help: {line}"));
    }
}

#[test]
fn a_false_claim_names_a_weaker_one_that_holds() {
    let advice = |claim| last_line(VERSIONS, claim);
    assert_eq!(
        advice("dual(Old, Client)"),
        "help: `compatible(Old, Client)` holds, and asserting that allows `connect`"
    );
    assert_eq!(advice("equiv(New, Old)"), "help: `subtype(Old, New)` holds, and asserting that allows `cast` that way");
    assert!(!advice("dual(Old, +{ add: !u16.end })").contains("compatible"));
}

#[test]
fn claims_range_over_variables() {
    let definitions = "
        type Credit<0> = &{ pay: Credit<1> };
        type Credit<N + 1> = &{ pay: Credit<N + 2>, spend: Credit<N> };
        type Free = &{ pay: Free, spend: Free };
        type Then<T, K> = &{ go: ?T.K };
        type Either<T, K> = &{ go: ?T.K, stop: end };";
    expect(
        definitions,
        &[
            ("", "for<N> subtype(Credit<N>, Credit<N + 3>)"),
            ("", "for<N> subtype(Credit<N>, Free)"),
            ("not-subtype", "for<N, M> subtype(Credit<N>, Credit<M>)"),
            ("", "for<N> !subtype(Credit<N + 1>, Credit<N>)"),
            ("assertion", "for<N> !subtype(Credit<2>, Credit<N>)"),
            ("", "for<N> !compatible(Credit<N>, dual Free)"),
            ("", "for<T, K> subtype(Then<T, K>, Either<T, K>)"),
            ("not-subtype", "for<K, L> subtype(Then<u8, K>, Either<u8, L>)"),
        ],
    );
}

#[test]
fn types_that_do_not_return_in_step_are_still_decided() {
    let definitions = "
        #![session(fuel = 200_000)]
        type Ones<0> = end;
        type Ones<N + 1> = +{ a: Ones<N>, b: end };
        type Twos<0> = end;
        type Twos<N + 1> = +{ a: +{ a: Twos<N> } };
        type Up<N> = +{ up: Up<N + 2>, down: Ones<N>, spare: end };
        type Doubled<N> = +{ up: Doubled<N + 1>, down: Twos<N> };
        type Both<N, M> = &{ left: Both<N + 1, M>, right: Both<N, M + 1>, drain: Drain<N, M> };
        type Drain<0, 0> = Both<0, 0>;
        type Drain<0, M + 1> = +{ y: Drain<0, M> };
        type Drain<N + 1, M> = +{ x: Drain<N, M> };
        type Wider<N, M> = &{ left: Wider<N + 1, M>, right: Wider<N, M + 1>, drain: Drained<N, M>, quit: end };
        type Drained<0, 0> = Wider<0, 0>;
        type Drained<0, M + 1> = +{ y: Drained<0, M> };
        type Drained<N + 1, M> = +{ x: Drained<N, M> };
        type Filler = +{ left: Filler, right: Filler };";
    expect(
        definitions,
        &[
            ("", "subtype(Up<0>, Doubled<0>)"),
            ("", "subtype(Ones<2000000>, Twos<1000000>)"),
            ("", "for<N, M> subtype(Both<N, M>, Wider<N, M>)"),
            ("not-subtype", "subtype(Both<0, 5>, Wider<0, 6>)"),
            ("", "compatible(Both<0, 0>, Filler)"),
            ("not-subtype", "subtype(Ones<2000000>, Twos<1000001>)"),
            ("not-subtype", "subtype(Both<1000000, 7>, Wider<1000000, 8>)"),
        ],
    );
}

#[test]
fn recursive_types_need_no_fuel() {
    let ring = |name: &str, size: usize, more: &str| {
        String::from_iter((0..size).map(|at| format!("type {name}{at} = &{{ a: {name}{}{more} }};", (at + 1) % size)))
    };
    let definitions = format!("#![session(fuel = 1)] {} {}", ring("A", 61, ""), ring("B", 67, ", b: end"));
    expect(&definitions, &[("", "subtype(A0, B0)"), ("not-subtype", "subtype(B0, A0)")]);
}

#[test]
fn what_is_not_decided_may_be_assumed() {
    let definitions = "#![session(fuel = 1)]
        type A = +{ a: A; !u8; A; ?u8; A; !i8; A, b: skip, c: end };
        type B = +{ a: B; !u8; B; ?u8; B; !i8; B, b: skip };";
    expect(definitions, &[("unknown", "subtype(A, B)")]);
    assert!(diagnostics(&format!("{definitions} assume subtype(A, B);")).is_empty());
}
