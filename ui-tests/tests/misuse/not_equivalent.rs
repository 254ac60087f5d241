use renamed::*;

session_types! {
    type Counter<N> = &{ inc: Counter<N + 1>, dump: Dump<N> };
    type Dump<0> = end;
    type Dump<N + 1> = !u64.Dump<N>;
    type Owing<K> = &{ inc: Owing<!u64.!u64.K>, dump: K };
    assert equiv(Counter<0>, Owing<end>); //~ [not-equivalent] | after `&inc, &dump, !u64`
}

fn main() {}
