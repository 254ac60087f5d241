renamed::session_types! {
    #[session(class = "recursive")] //~ is context-free
    type Tree = &{ leaf: skip, node: Tree; Tree };
}

fn main() {}
