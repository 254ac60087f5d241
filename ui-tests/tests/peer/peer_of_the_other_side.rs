use renamed::{Chan, Result, session_types};
use session_shades_testing::Peer;

session_types! { type Ping = ?u8.end; }

fn ask(c: Chan<renamed::Dual<Ping>>) -> Result<()> {
    c.send(1)?.close()
}

fn main() {
    Peer::<Ping>::new().check(ask); //~ Chan<Dual<Ping>>
}
