use crate::{checked, expect};

#[test]
fn a_parameter_may_be_named_like_an_associated_type() {
    expect(
        "type Feed<Item> = !Box<dyn Iterator<Item = Item>>; !fn(Item: Item);",
        &[("", "assert equiv(Feed<u8>, !Box<dyn Iterator<Item = u8>>; !fn(Item: u8));")],
    );
}

#[test]
fn every_spelling_is_read() {
    expect(
        "type D<z> = end; type D<s N> = !u8.D<N>; type P<[]> = end; type P<[A, ..S,]> = !u8.P<[..S]>;",
        &[
            ("", "assert equiv(D<s s z>, D<2>);"),
            ("", "assert for<N> equiv(D<s(s(N))>, D<N + 1 + 1>,);"),
            ("", "assert equiv(D<0x10>, D<1_6>);"),
            ("", "assert equiv(P<[A, A,]>, D<2>);"),
            ("", "assert equiv(!(u8), !u8.skip);"),
            ("", "assert equiv(!Vec<Vec<u8>>.end, ! Vec < Vec < u8 > >);"),
            ("", "assert equiv(!(D<0>), !skip);"),
            ("", "assert equiv(dual !u8.?u8.end, ?u8.!u8);"),
            ("", "assert equiv(dual !u8; ?u8, ?u8.?u8);"),
            ("", "assert equiv(end; D<1>, skip);"),
            ("", "assert equiv(+{ r#a: end }, +{ a: skip, });"),
            ("", "type F<T> = !fn(T) -> Vec<T>.F<T>; type G = F<[u8; 4]>; type H = F<&'static (u8, G)>;"),
            ("", "type V<T> = !([T; 2], T).!other::T<[u8; other::T]>.!list![u8; T];"),
            ("", "type I<_, 0> = end; type J = I<u8, 0>;"),
            ("", "/// Doc.\npub(crate) type K = &{ /** Doc. */ a: end };"),
            ("", "type W<K> = !K.dual K; type X = W<!u8; end>; type Y = W<&{ a: end, b: X }>;"),
            ("", "assert !equiv(!other::D, !(D<0>));"),
        ],
    );
}

#[test]
fn each_mistake_gives_one_diagnostic() {
    expect(
        "type D<0> = end; type D<N + 1> = !u8.D<N>; type Then<K> = ?u8.K; type Feed<T> = !Vec<T>.Feed<T>;",
        &[
            ("kind", "type A<N> = ![u8; N].A<N>;"),
            ("kind", "type A<N> = !Vec<[u8; 2 * (N + 1)]>.A<N + 1>;"),
            ("kind", "type A<N> = Feed<Grid<{ N }>>;"),
            ("kind", "type A<T> = !Vec<T::Item>; type B = A<u8>;"),
            ("kind", "type A<T> = !T<u8>;"),
            ("syntax", "type A<'a> = !&'a str; type B = A<u8>;"),
            ("syntax", "type A<const N: usize> = ![u8; N]; type B = A<3>;"),
            ("syntax", "type A<T> where T: Clone = !T;"),
            ("syntax", "#[cfg_attr(all(), session(wired))] type A = end;"),
            ("assertion", "#[cfg_attr(all(), allow(dead_code), session(class = \"finite\"),)] type A = !u8.A;"),
            ("syntax", "type A = ;"),
            ("syntax", "type A = end"),
            ("syntax", "type A = +{};"),
            ("syntax", "type A = +{ a end };"),
            ("syntax", "type A = !.end;"),
            ("syntax", "type A = !!u8.end;"),
            ("syntax", "type A = D<1>.end;"),
            ("syntax", "type A = D<1;"),
            ("syntax", "type A = D<-1>;"),
            ("syntax", "type A = D<1.5>;"),
            ("syntax", "type A<T: Clone> = end; type B = A<u8>;"),
            ("syntax", "type end = skip;"),
            ("syntax", "type fn = end;"),
            ("syntax", "typ A = end; type B = A;"),
            ("syntax", "A = end; type B = A;"),
            ("syntax", "asert equiv(end, end);"),
            ("syntax", "assert same(end, end);"),
            ("syntax", "assert equiv(end);"),
            ("syntax", "#[session(wires)] type A = end;"),
            ("syntax", "#![session(fuel = 1)] type A = end;"),
            ("syntax", "type A = end;;"),
            ("undefined", "type A = !u8.B; type C = B; assert dual(A, C);"),
            ("undefined", "type A = D<N + 1>;"),
            ("undefined", "type A = D<N>;"),
            ("undefined", "type A = Then<Thn>;"),
            ("kind", "type A = D;"),
            ("kind", "type A = D<1, 2>;"),
            ("kind", "type A = D<u8>;"),
            ("kind", "type A = Then<3>;"),
            ("kind", "type A = Feed<end>;"),
            ("kind", "type A<N> = !N.D<N>;"),
            ("kind", "type A<N> = +{ a: D<N>, b: Then<N> };"),
            ("kind", "type A<0> = end; type A<[]> = end;"),
            ("kind", "type A<0> = end; type A = end;"),
            ("kind", "type A<K> = K<u8>;"),
            ("duplicate", "type A = end; type A = end;"),
            ("duplicate", "type D<3> = end;"),
            ("duplicate", "type A<[X, ..S]> = end; type A<[Y, ..S]> = end; type A<[X, Y]> = end;"),
            ("duplicate", "type A<0, M> = end; type A<N, 0> = end;"),
            ("duplicate", "type A<N, N> = end;"),
            ("duplicate", "type A = +{ a_b: end, c: +{ aB: end } };"),
            ("duplicate", "type A = +{ a: end }; type AChoice = end;"),
            ("non-contractive", "type A = B; type B = C; type C = A; type E = !u8.A; assert equiv(E, E);"),
            ("non-contractive", "type A = dual A;"),
            ("ill-formed", "type P<N + 1> = !u8.P<N>; type A = P<2>; type B = ?u8.P<3>; assert equiv(A, B);"),
            ("ill-formed", "type P<N + 1> = !u8.P<N + 1>; assert for<N> equiv(P<N>, P<N>);"),
            ("ill-formed", "type P<N + 1> = end; type A<K> = !(P<0>).K;"),
            ("", "type P<N + 1> = end; type Loop = !u8.Loop; type A = Loop; P<0>;"),
            ("", "type P<N + 1> = end; type First<K, L> = K; type A = First<end, P<0>>;"),
        ],
    );
}

#[test]
fn two_counter_and_mixed_definitions_are_proved_refuted_or_unknown() {
    let collatz =
        "type Halve<0, M> = Swap<0, M>; type Halve<1, M> = Triple<4, M>; type Halve<N + 2, M> = Halve<N, M + 1>;
        type Triple<N, 0> = Test<N>; type Triple<N, M + 1> = Triple<N + 6, M>;
        type Swap<N, 0> = Test<N>; type Swap<N, M + 1> = Swap<N + 1, M>;
        type Test<0> = end; type Test<1> = end; type Test<N + 2> = Halve<N + 2, 0>;";
    expect(
        "#![session(fuel = 200_000)]",
        &[
            ("", "type A<0, M> = end; type A<N + 1, 0> = A<N, 9>; type A<N + 1, M + 1> = A<N + 1, M>;"),
            ("", "type A<0, M> = end; type A<N + 1, M> = A<M, N>;"),
            ("", "type A<0, M> = end; type A<1, M> = end; type A<N + 2, M> = B<N, M + 1>; type B<N, M> = A<N + 1, M>;"),
            ("", "type A<0> = skip; type A<N + 1> = A<N>; A<N>;"),
            ("", "type R<0> = skip; type R<N + 1> = !u8.R<N>; type A<N> = R<N + 1>; A<N + 1>;"),
            ("non-contractive", "type R<0> = skip; type R<N + 1> = !u8.R<N>; type A<N> = R<N>; A<N>;"),
            ("non-contractive", "type A<0, M> = end; type A<N + 1, M> = A<M + 1, N + 1>;"),
            (
                "non-contractive",
                "type A<0, M> = B<1000, 0>; type A<N + 1, M> = end; type B<0, M> = A<0, M>; type B<N + 1, M> = B<N, M + 1>;",
            ),
            ("", "type A<N + 1, M + 1> = +{ a: A<N + 2, M + 1>, b: A<N + 1, M + 2> }; type Start = A<1, 1>;"),
            ("ill-formed", "type A<N + 1, M> = +{ a: A<N + 2, M + 1>, b: A<N, M> }; type Start = A<3, 0>;"),
            ("unknown", collatz),
            ("", &collatz.replace("type Test<0>", "#[session(assume_contractive)] type Test<0>")),
            ("non-contractive", "#[session(assume_contractive)] type A<N, M> = A<M, N>;"),
        ],
    );
}

#[test]
fn an_ill_formed_type_is_traced_to_the_missing_call() {
    let program =
        checked("type P<[]> = +{ a: P<[X]>, b: P<[Y]> }; type P<[X, ..S]> = ?u8.P<[Y, ..S]>; type A = !u8.P<[]>;");
    let [diagnostic] = program.diagnostics.as_slice() else { panic!("{:?}", program.diagnostics) };
    assert_eq!(diagnostic.trace.as_deref().unwrap(), ["!c", "+b"]);
    assert!(diagnostic.message.contains("reaches `P<[Y, ..S]>`"), "{}", diagnostic.message);
}
