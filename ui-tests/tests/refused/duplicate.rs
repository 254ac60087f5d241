renamed::session_types! {
    type Vote = +{ yes: end, yes: !u8.end }; //~ has the label `yes` twice
}

fn main() {}
