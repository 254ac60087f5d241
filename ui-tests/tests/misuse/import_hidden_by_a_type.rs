mod v1 {
    renamed::session_types! { pub type Api = !u8.end; pub type Other = ?u8.end; }
}

mod v2 {
    pub use crate::v1::*;
    pub type Api = Other;
}

renamed::session_types! {
    use v2::Api; //~ leads to another type
    assert equiv(Api, !u8.end);
}

fn main() {}
