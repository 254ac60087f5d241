use renamed::{Chan, Result, session_types};
use session_shades_testing::Peer;

session_types! { type Ping = ?u8.end; }

async fn serve(c: Chan<Ping>) -> Result<()> {
    c.recv_async().await?.1.close_async().await
}

fn main() {
    Peer::<Ping>::new().check(serve); //~ use `check_async`
}
