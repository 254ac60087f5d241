#![allow(non_camel_case_types)]

mod small {
    type f64 = f32;
    renamed::session_types! { pub type Put = !f64.end; pub type Byte = !u8.end; pub type Grow<T> = !f64.!T.Grow<Vec<T>>; }
}

type u32 = u16;

renamed::session_types! {
    use small::{Byte, Grow, Put};
    assert dual(Put, ?f64.end); //~ [not-dual] | another type in each invocation
    assert dual(Byte, ?i8.end); //~ [not-dual] | `u8` | `i8`
    assert dual(!(N: u32).end, ?u32.end); //~ [not-dual] | primitive
    assert equiv(Grow<()>, !f64.!().Grow<Vec<()>>); //~ [unknown]
    assert for<T> !dual(!T.Byte, ?T.?u8.end); //~ [assertion]
}

fn main() {}
