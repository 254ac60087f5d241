renamed::session_types! {
    type Owing<K> = &{ inc: Owing<!u8.K>, dump: K };
    type Start = Owing<!u8>; //~ [kind] | `; end`
}

fn main() {}
