renamed::session_types! {
    type A = !u8.end //~ expected `;`
    type B = ?u8.A;
}

fn main() {}
