renamed::session_types! {
    #![session(fuel = 10_000)]
    type Row<0> = skip;
    type Row<N + 1> = !u8; Row<N>;
    type Grid<0, W> = end;
    type Grid<H + 1, W> = Row<W>; Grid<H, W>;
    assert for<H, W> equiv(Grid<H, W>, Grid<W, H>); //~ could not decide | fuel | assume
}

fn main() {}
