use renamed::{Chan, session_types};

session_types! { type Tree = &{ leaf: skip, node: Tree; Tree }; type Top = !u8.Tree; end; }

pub fn serve(c: Chan<Top>) {
    drop(c.enter()); //~ first take the steps that come before it
}

fn main() {}
