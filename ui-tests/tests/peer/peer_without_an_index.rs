use renamed::{Chan, Result, session_types};
use session_shades_testing::Peer;

session_types! {
    type Dump<0> = end;
    type Dump<N + 1> = !u8.Dump<N>;
}

fn serve(_: Chan<Dump<renamed::Dyn>>) -> Result<()> {
    Ok(())
}

fn main() {
    Peer::<Dump<renamed::Dyn>>::new().check(serve); //~ .at(indices)
}
