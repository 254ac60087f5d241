mod v1 {
    renamed::session_types! { pub type Api = !u8.end; pub type Feed<T> = !T.end; }
}

mod v2 {
    pub use crate::v1::*;
    pub type Api = renamed::Dual<crate::v1::Api>;
    pub type Feed<T> = crate::v1::Feed<Vec<T>>;
}

renamed::session_types! {
    use v2::Api; //~ leads to another type
    use v2::Feed; //~ leads to another type
    assert equiv(!u8.end, Feed<u8>);
}

fn main() {}
