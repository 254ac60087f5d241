renamed::session_types! {
    type Then<K> = ?u8.K;
    type Start = Then<!u8>; //~ add `; end`
}

fn main() {}
