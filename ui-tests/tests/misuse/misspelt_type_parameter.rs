renamed::session_types! {
    type Feed<Item> = !Itme.Feed<Item>; //~ Itme | `Item`
}

fn main() {}
