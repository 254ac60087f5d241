#![deny(deprecated)]

renamed::session_types! { #[deprecated] type Old = !u8.end; }

renamed::session_types! {
    use Old; //~ Old
    type New = ?u8.Old;
}

fn main() {}
