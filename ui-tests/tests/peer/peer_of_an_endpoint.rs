use renamed::{Chan, Result, session_types};
use session_shades_testing::Peer;

session_types! { type Ping = ?u8.end; }

fn main() {
    Peer::<Chan<Ping>>::new().check(|_| Result::<()>::Ok(())); //~ takes the protocol itself
}
