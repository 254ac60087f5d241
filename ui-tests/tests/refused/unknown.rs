renamed::session_types! {
    #![session(fuel = 10_000)]
    type Slow<0, M> = ?u8.Slow<1, M + 1>;
    type Slow<N + 1, 0> = !u8.Slow<N, 0>;
    type Slow<N + 1, M + 1> = !u8.Slow<N + 2, M>;
    type Loop = !u8.Loop;
    assert equiv(Slow<1, 1_000_000>, Loop); //~ could not decide | fuel | assume
}

fn main() {}
