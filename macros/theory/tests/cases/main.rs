//! Claims that are hard for one reason each, with known verdicts.

use session_shades_syntax::{Diagnostic, Spellings, parse};

fn diagnostics(text: &str) -> Vec<Diagnostic> {
    let mut program = parse(text.parse().unwrap(), &|_| true).resolve();
    program.check(Spellings::Decide);
    program.diagnostics
}

fn verdict(text: &str) -> &'static str {
    diagnostics(text).first().map_or("ok", |diagnostic| diagnostic.code.name())
}

/// Each case is a line `//// NAME expect=CODE`, and the body of an invocation.
#[test]
fn written_cases() {
    let cases = include_str!("hard.cases").split("//// ").skip(1).map(|case| case.split_once('\n').unwrap());
    let wrong: Vec<_> = cases.filter(|(header, body)| !header.ends_with(&format!("={}", verdict(body)))).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

/// A counter that moves to the next of its states with each step down.
fn ring(name: &str, states: usize, unit: usize) -> String {
    let state = |at: usize| {
        let (last, next) = (if at == 0 { "home" } else { "stop" }, (at + 1) % states);
        format!(
            "type {name}{at}<0> = +{{ up: {name}{at}<{unit}>, {last}: end }};
             type {name}{at}<N + {unit}> = +{{ up: {name}{at}<N + {}>, down: {name}{next}<N> }};",
            2 * unit
        )
    };
    (0..states).map(state).collect()
}

#[test]
fn a_counter_with_many_states() {
    assert_eq!(verdict(&format!("{}{}assert equiv(A0<0>, B0<0>);", ring("A", 100, 1), ring("B", 100, 2))), "ok");
}

#[test]
fn an_unknown_has_its_real_reason() {
    let reason = |text: &str| diagnostics(&format!("#![session(fuel = 100)] {text}")).remove(0).message;
    let one = reason(&format!("{}{}assert equiv(A0<0>, B0<0>);", ring("A", 40, 1), ring("B", 40, 2)));
    assert!(one.contains("the fuel ran out") && !one.contains("two counters"), "{one}");
    let two = reason(
        "type Row<0> = skip; type Row<N + 1> = !u8; Row<N>; type G<0, W> = end; type G<H + 1, W> = Row<W>; G<H, W>;
         assert for<H, W> equiv(G<H, W>, G<W, H>);",
    );
    assert!(two.contains("two counters"), "{two}");
}

#[test]
fn a_long_chain_of_definitions_that_each_start_with_the_last() {
    let link = |at: usize| format!("type A{0} = A{at}; !u8; type R{0} = !u8; R{at};", at + 1);
    let chain: String = (0..3000).map(link).collect();
    let start = "type A0 = &{ a: skip, b: A0; A0 }; type T = &{ a: skip, b: T; T }; type R0 = skip;";
    assert_eq!(verdict(&format!("{start}{chain}assert equiv(A3000, T; R3000);")), "ok");
}

#[test]
fn a_trace_of_any_length_is_counted() {
    let message = |text: &str| diagnostics(text).remove(0).message;
    let counters = "type A<0> = end; type A<N + 1> = !u8.A<N>; type B<0> = end; type B<N + 3> = !u8.B<N>;";
    let far = message(&format!("#![session(fuel = 100_000)] {counters} assert equiv(A<999999999>, B<3000000000>);"));
    assert!(far.contains("(999999999 steps in all)"), "{far}");

    // Both are 6^12 steps, cut up differently, and then they part.
    let level = |at: usize| {
        let [a, b] = [(at < 12, "A"), (at >= 12, "B")].map(|(doubles, name)| {
            format!("type {name}{} = {}", at + 1, format!("{name}{at}; ").repeat(if doubles { 2 } else { 3 }))
        });
        a + &b
    };
    let words = format!("type A0 = !u8; type B0 = !u8; {}", (0..24).map(level).collect::<String>());
    let middle = message(&format!("{words} assert equiv(A24; !bool; A24, B24; B24);"));
    assert!(middle.contains(&format!("({} steps in all)", 6_u64.pow(12) + 1)), "{middle}");
}

#[test]
fn a_negated_claim_that_fails_names_its_values() {
    let message = |text: &str| diagnostics(text).remove(0).message;
    assert!(message("assert for<K> !equiv(!u8.K, K);").contains("when K = !u8.K"));
    let stack = "type U<[]> = end; type U<[P, ..S]> = !u8.U<S>; type U<[Q, ..S]> = ?u8.U<S>;";
    assert!(message(&format!("{stack} assert for<S> !equiv(U<S>, !u8.?u8.?u8.end);")).contains("S = [P, Q, Q]"));
}
