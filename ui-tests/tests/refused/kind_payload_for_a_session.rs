renamed::session_types! {
    type List<Item> = +{ more: Item; List<Item>, done: skip };
    type Names = List<String>; //~ to send or receive it, put `!` or `?` before it
}

fn main() {}
