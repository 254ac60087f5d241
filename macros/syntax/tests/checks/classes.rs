use crate::{checked, expect};

#[test]
fn each_definition_has_the_class_that_it_needs() {
    let rows = [
        ("finite", "type A = !u8; ?u8;"),
        ("finite", "type A = H; H; type H = &{ a: !u8, b: skip };"),
        ("finite", "type A<K> = !K.K;"),
        ("recursive", "type A = H; A; type H = !u8;"),
        ("recursive", "type A = !u8; A; ?u8;"),
        ("recursive", "type A = !A;"),
        ("recursive", "type A<K> = &{ a: A<K>, b: K };"),
        ("one-counter", "type A<N> = H; A<N + 1>; type H = !u8;"),
        ("one-counter", "type A = R<2>; R<3>; type R<0> = skip; type R<N + 1> = !u8.R<N>;"),
        ("context-free", "type A = &{ a: skip, b: A; A };"),
        ("context-free", "type A = !B.end; type B = &{ a: skip, b: B; !u8 };"),
        ("pushdown", "type A<S> = &{ a: A<[X, ..S]> };"),
        ("pushdown", "type A<N> = B; A<N + 1>; type B = &{ a: skip, b: B; B };"),
        ("pushdown", "type A<N> = B<0>; A<N + 1>; type B<N> = &{ a: skip, b: B<N + 1> };"),
        ("nested", "type A<K> = &{ a: A<!u8.K>, b: K };"),
        ("two-counter", "type A<N, M> = !u8.A<M, N + 1>;"),
        ("mixed", "type A<N> = R<N>; R<N>; type R<0> = skip; type R<N + 1> = !u8.R<N>;"),
        ("mixed", "type A<N, K> = &{ a: A<N + 1, !u8.K>, b: K };"),
        ("mixed", "type A<N, S> = !u8.A<N + 1, [X, ..S]>;"),
    ];
    for (class, text) in rows {
        assert_eq!(checked(text).declarations[0].class.map(|class| class.name()), Some(class), "{text}");
    }
}

#[test]
fn a_class_is_an_upper_bound() {
    let bounded = |class: &str| format!("#[session(class = \"{class}\")] type A = &{{ a: skip, b: A; A }};");
    for (codes, class) in [
        ("assertion", "recursive"),
        ("assertion", "one-counter"),
        ("", "context-free"),
        ("", "pushdown"),
        ("", "nested"),
    ] {
        expect("", &[(codes, &bounded(class))]);
    }
}
