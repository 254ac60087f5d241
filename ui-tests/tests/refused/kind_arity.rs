renamed::session_types! {
    type Feed<T> = !T.Feed<T>;
    type Start = Feed; //~ takes 1 argument
}

fn main() {}
