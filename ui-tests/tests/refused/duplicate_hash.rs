renamed::session_types! {
    type Vote = +{ costarring: end, liquid: end }; //~ have the same hash
}

fn main() {}
