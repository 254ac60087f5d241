renamed::session_types! {
    type Then<K> = K; !u8; //~ nothing can follow
}

fn main() {}
