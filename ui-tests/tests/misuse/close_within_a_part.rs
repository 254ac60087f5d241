use renamed::*;

session_types! {
    type Tree = &{ leaf: skip, node: Tree; ?i64; Tree };
}

fn leaf<'k>(c: Chan<Dual<Tree<Ret<'k>>>>) -> Result<()> {
    c.select(TreeChoice::Leaf)?.close() //~ this part of the protocol is finished
}

fn main() {}
