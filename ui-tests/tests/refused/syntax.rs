renamed::session_types! {
    type Calc = &{ add: ?i64.!i64.Calc quit: end }; //~ expected `,`
}

fn main() {}
