use crate::{checked, expect};

const INDEXED: &str = "
    type D<0> = end; type D<N + 1> = !u8.D<N>;
    type T<0> = end; type T<N + 1> = ?u8.T<N>;
    type Two<0> = end; type Two<1> = !u8.end; type Two<N + 2> = !u8.!u8.Two<N>;
    type Cap<0> = end; type Cap<1> = !u8.end; type Cap<N + 2> = !u8.!u8.end;
    type P<[]> = end; type P<[X, ..S]> = !u8.P<S>; type P<[Y, ..S]> = ?u8.P<S>;
    type Q<[]> = end; type Q<[X, ..S]> = ?u8.Q<S>; type Q<[Y, ..S]> = !u8.Q<S>;
    type Then<K> = ?u8.K; type Feed<V> = !V.Feed<V>; type Loop = !u8.Loop;";

#[test]
fn claims_for_every_value() {
    expect(
        INDEXED,
        &[
            ("", "assert for<N> dual(D<N>, T<N>);"),
            ("", "assert for<N> equiv(D<N>, Two<N>);"),
            ("not-equivalent", "assert for<N> equiv(D<N>, Cap<N>);"),
            ("not-equivalent", "assert for<N, M> equiv(D<N>, D<M>);"),
            ("", "assert for<N, M> equiv(+{ a: D<N>, b: T<M> }, +{ a: Two<N>, b: dual Two<M> });"),
            ("", "assert for<S> dual(P<S>, Q<S>);"),
            ("not-equivalent", "assert for<S> equiv(P<S>, Q<S>);"),
            ("", "type O<[]> = skip; type O<[W, ..S]> = !u8.O<S>; assert for<S> dual(O<[W]>; P<S>, ?u8.Q<S>);"),
            ("", "assert for<K> equiv(Then<K>, ?u8.K);"),
            ("", "assert for<K> dual(Then<K>, !u8.dual K);"),
            ("not-dual", "assert for<K> dual(Then<K>, !u8.K);"),
            ("not-equivalent", "assert for<K> equiv(Then<K>, Then<end>);"),
            ("", "assert for<V> equiv(Feed<Vec<V>>, !Vec<V>.Feed<Vec<V>>);"),
            ("not-equivalent", "assert for<V> equiv(Feed<V>, Loop);"),
            ("not-equivalent", "type Own = !V.Own; assert for<V> equiv(Feed<V>, Own);"),
        ],
    );
    let message = &checked(&format!("{INDEXED} assert for<N> equiv(D<N>, Cap<N>);")).diagnostics[0].message;
    assert!(message.contains("with N = 3, after `!u8, !u8`"), "{message}");
}

#[test]
fn negated_claims() {
    expect(
        INDEXED,
        &[
            ("", "assert !equiv(D<3>, Cap<3>);"),
            ("assertion", "assert !dual(D<3>, T<3>);"),
            ("assertion", "assume !dual(D<3>, T<3>);"),
            ("not-dual", "assume dual(D<3>, T<4>);"),
            ("", "assert for<N> !equiv(D<N + 1>, T<N>);"),
            ("", "assert for<N> !equiv(D<N>, D<N + 1>);"),
            ("", "assert for<N> !equiv(D<N>, Loop);"),
            ("assertion", "assert for<N> !equiv(D<N>, Cap<N>);"),
            ("assertion", "assert for<S> !equiv(P<S>, Q<S>);"),
            ("", "assert for<K> !equiv(Then<K>, Loop);"),
            ("assertion", "assert for<K> !equiv(!u8.K, Loop);"),
            ("assertion", "assert for<V> !equiv(Feed<V>, Loop);"),
        ],
    );
}

#[test]
fn big_numerals_cost_their_length() {
    expect(
        INDEXED,
        &[
            ("", "assert equiv(D<4_000_000_000>, Two<4_000_000_000>);"),
            ("not-equivalent", "assert equiv(D<4_000_000_000>, Two<4_000_000_001>);"),
            ("", "type W<0> = end; type W<N + 1> = W<N>; assert equiv(W<4_294_967_295>, end);"),
            ("ill-formed", "type M<N + 1> = !u8.M<N>; type Start = M<1_000_000_000>;"),
            ("", "assert for<N> equiv(D<N + 1_000_000>, !u8.D<N + 999_999>);"),
        ],
    );
}

#[test]
fn rust_types_that_grow() {
    expect(
        "type Grow<T> = !T.Grow<Vec<T>>; type Take<T> = ?T.Again<Vec<T>>; type Again<T> = ?T.Take<Vec<T>>; type Pair<T> = ?T.Pair<(T, T)>;",
        &[("", "assert for<T> dual(Grow<T>, Take<T>);"), ("not-dual", "assert dual(Grow<u8>, Pair<u8>);")],
    );
}

#[test]
fn two_counter_and_mixed_types_in_lockstep() {
    expect(
        "#![session(fuel = 300_000)]
         type X<0, M> = ?u8.Y<0, M + 1>; type X<N + 1, M> = !u8.X<N, M + 1>;
         type Y<N, 0> = X<N, 0>; type Y<N, M + 1> = Y<N + 1, M>;
         type A<0> = skip; type A<N + 1> = !u8.A<N>; type B<0> = skip; type B<N + 1> = ?u8.B<N>;
         type Rounds<N> = +{ again: A<N>; B<N>; Rounds<N + 1>, stop: end };",
        &[
            (
                "",
                "type U<0, M> = ?u8.V<0, M + 1>; type U<1, M> = !u8.U<0, M + 1>; type U<N + 2, M> = !u8.!u8.U<N, M + 2>;
                 type V<N, 0> = U<N, 0>; type V<N, 1> = U<N + 1, 0>; type V<N, M + 2> = V<N + 2, M>;
                 assert equiv(X<0, 0>, U<0, 0>); assert for<N, M> equiv(X<N, M>, U<N, M>);
                 assert equiv(X<1_000_000, 5>, U<1_000_000, 5>);",
            ),
            ("", "assert for<N, M> equiv(X<N + 1, M>, !u8.X<N, M + 1>);"),
            ("not-equivalent", "assert for<N, M> equiv(X<N, M>, X<M, N>);"),
            ("", "type Peer<N> = &{ stop: end, again: B<N>; A<N>; Peer<N + 1> }; assert dual(Rounds<0>, Peer<0>);"),
            ("not-dual", "type Peer<N> = &{ stop: end, again: B<N>; A<N>; Peer<N + 2> }; assert dual(Rounds<0>, Peer<0>);"),
            (
                "",
                "type L<[], N> = +{ a: L<[P], N + 1>, b: L<[Q], N>, c: A<N> }; type L<[P, ..S], N> = +{ a: L<[Q, P, ..S], N + 1>, b: L<S, N> };
                 type L<[Q, ..S], N> = &{ a: L<[P, Q, ..S], N>, b: L<S, N> };
                 type R<N, []> = +{ a: R<N + 1, [G]>, b: R<N, [F]>, c: A<N> }; type R<N, [G, ..S]> = +{ a: R<N + 1, [F, G, ..S]>, b: R<N, S> };
                 type R<N, [F, ..S]> = &{ a: R<N, [G, F, ..S]>, b: R<N, S> };
                 assert equiv(L<[], 0>, R<0, []>);",
            ),
("unknown", "type G<0, W> = end; type G<H + 1, W> = A<W>; G<H, W>; assert for<H, W> equiv(G<H, W>, G<W, H>);"),
("", "type G<0, W> = end; type G<H + 1, W> = A<W>; G<H, W>; assume for<H, W> equiv(G<H, W>, G<W, H>);"),
        ],
    );
}

#[test]
fn traces_are_folded() {
    let message = |claim| checked(&format!("{INDEXED} {claim}")).diagnostics.remove(0).message;
    assert!(message("assert equiv(D<40>, D<41>);").contains("after `!u8 ×40`"));
    let alternating = "type A<0> = end; type A<N + 1> = +{ a: ?bool.A<N> }; assert equiv(A<9>, A<10>);";
    assert!(message(alternating).contains("after `(+a, ?bool) ×9`"));
}

#[test]
fn a_recursion_may_restart_its_counter_after_a_counted_part() {
    expect(
        "type Row<0> = skip; type Row<N + 1> = !u8.Row<N>; type Frames<N> = ?u8; Row<N>; Frames<2>;
         type Client = !u8.?u8.?u8.Client;",
        &[("", "assert dual(Frames<2>, Client);"), ("not-dual", "assert dual(Frames<3>, Client);")],
    );
}

#[test]
fn a_negated_claim_is_tried_at_its_own_numerals() {
    expect(
        INDEXED,
        &[("assertion", "assert for<N> !equiv(D<N>, D<10>);"), ("assertion", "assert for<N> !dual(D<N>, T<50>);")],
    );
}
