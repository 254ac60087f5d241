use renamed::*;

session_types! {
    type Tree = &{ leaf: skip, node: Tree; ?i64; Tree };
}

fn swap<'k>(c: Chan<Dual<Tree<Ret<'k>>>>, other: Chan<Dual<Ret<'k>>>) -> Result<Chan<Dual<Ret<'k>>>> {
    Ok(c.call(|_inner| Ok::<_, Error>(((), other)))?.1) //~ lifetime
}

fn main() {}
