#![forbid(non_camel_case_types, unused_qualifications)]

renamed::session_types! {
    type lower = +{ a: &{ b: end } }; //~ upper camel case
    type Long = !std::string::String.end; //~ qualification
}

fn main() {}
