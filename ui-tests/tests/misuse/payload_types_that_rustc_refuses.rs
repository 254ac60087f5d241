use std::borrow::Cow;
use std::path::Path;

renamed::session_types! {
    type Open = !u8.!Path.end; //~ size
    type Text<T> = +{ text: !Cow<'static, T>.end }; //~ `T
}

fn main() {}
