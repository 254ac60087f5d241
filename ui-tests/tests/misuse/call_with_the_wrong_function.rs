use renamed::*;

session_types! {
    type Tree = &{ leaf: skip, node: Tree; ?i64; Tree };
    type Top = Tree; !i64; end;
}

fn closed(_: Chan<Tree>) -> Result<((), Chan<End>)> {
    unimplemented!()
}

fn bare<'k>(_: Chan<Tree<Ret<'k>>>) -> Result<Chan<Ret<'k>>> {
    unimplemented!()
}

async fn later<'k>(_: Chan<Tree<Ret<'k>>>) -> Result<((), Chan<Ret<'k>>)> {
    unimplemented!()
}

pub fn without_ret(c: Chan<Top>) -> Result<()> {
    c.call(closed)?.1.send(1)?.close() //~ Ret
}

pub fn without_a_result(c: Chan<Top>) -> Result<()> {
    c.call(bare)?.1.send(1)?.close() //~ Ret
}

pub fn not_blocking(c: Chan<Top>) -> Result<()> {
    c.call(later)?.1.send(1)?.close() //~ Ret
}

pub fn unfinished(c: Chan<Top>) -> Result<()> {
    c.call(|c| Ok::<_, Error>(((), c)))?.1.send(1)?.close() //~ Ret
}

pub fn other_side(c: Chan<Dual<Top>>) -> Result<()> {
    c.call(sum)?.1.recv()?.1.close() //~ Dual
}

pub fn too_late(c: Chan<Output<u8, End>>) -> Result<()> {
    c.call(sum)?.1.close() //~ first take the steps
}

fn sum<'k>(_: Chan<Tree<Ret<'k>>>) -> Result<((), Chan<Ret<'k>>)> {
    unimplemented!()
}

fn main() {}
