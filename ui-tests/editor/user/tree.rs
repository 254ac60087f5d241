use session_shades::{Chan, Dual, Result, Ret, channel, session_types};

session_types! {
    pub type Tree = &{ leaf: skip, node: Tree; ?i64; Tree };
    pub type Summer = Tree; !i64; end;
}

pub fn sum<'k>(c: Chan<Tree<Ret<'k>>>) -> Result<(i64, Chan<Ret<'k>>)> {
    match c.offer()? {
        TreeChoice::Leaf(leaf) => Ok((0, leaf)),
        TreeChoice::Node(node) => {
            let (left, middle) = node.call(sum)?;
            let (value, tail) = middle.recv()?;
            let (right, done) = sum(tail)?;
            Ok((left + value + right, done))
        }
    }
}

fn emit<'k>(values: &[i64], c: Chan<Dual<Tree<Ret<'k>>>>) -> Result<((), Chan<Dual<Ret<'k>>>)> {
    let (left, [value, right @ ..]) = values.split_at(values.len() / 2) else {
        return Ok(((), c.select(TreeChoice::Leaf)?));
    };
    let ((), after) = c.select(TreeChoice::Node)?.call(|inner| emit(left, inner))?;
    emit(right, after.send(*value)?)
}

pub fn run() -> Result<()> {
    let (server, client) = channel::<Summer>();
    std::thread::spawn(|| -> Result<()> {
        let (found, answer) = server.call(sum)?;
        answer.send(found)?.close()
    });
    let ((), waiting) = client.call(|whole| emit(&[1, 2, 3, 4], whole))?;
    let (total, over) = waiting.recv()?;
    assert_eq!(total, 10);
    over.close()
}

pub async fn sum_async(c: Chan<Tree>) -> Result<i64> {
    let (mut c, outermost) = c.enter();
    let (mut open, mut total) = (Vec::new(), 0);
    loop {
        match c.offer_async().await? {
            TreeChoice::Node(node) => {
                let (left, rest) = node.enter();
                open.push(rest);
                c = left;
            }
            TreeChoice::Leaf(done) => match open.pop() {
                Some(rest) => {
                    let (value, right) = rest.resume(done)?.recv_async().await?;
                    (total, c) = (total + value, right);
                }
                None => return outermost.resume(done)?.close_async().await.map(|()| total),
            },
        }
    }
}
