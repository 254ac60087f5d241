//! A client of the release still connects to a server that has gained a label with an endpoint.

use std::net::TcpStream;

use super::library::{Result, session_types};
use crate::{FORMATS, Format, connect, old};

session_types! {
    #[session(wire)]
    type Server = &{ get: ?u8.+{ found: !u8.Server }, watch: !(?u8.end).Server, quit: end };
}

fn serve(format: Format, socket: TcpStream) -> Result<()> {
    let ServerChoice::Get(c) = open!(format, tcp::<Server>(socket))?.offer()? else { panic!("it was to get") };
    let (key, c) = c.recv()?;
    let c = c.select(ServerChoice::Found)?.send(key + 10)?;
    let ServerChoice::Quit(c) = c.offer()? else { panic!("it was to quit") };
    c.close()
}

#[test]
fn an_old_client_stays_on_the_plain_format() {
    for &format in FORMATS {
        let outcome = connect(|s| serve(format, s), |s| old::handshake::get(format, s));
        assert_eq!(outcome, (Ok(()), Ok(11)), "{format:?}");
    }
}
