renamed::session_types! {
    type Calc = &{ add: ?i64.!i64.Clac, quit: end }; //~ did you mean `Calc`
}

fn main() {}
