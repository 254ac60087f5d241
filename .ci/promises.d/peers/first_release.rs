//! What a peer that knows only greetings and postcard makes of later things, as `docs/handshake.md` says.

use std::net::TcpStream;

use present::wire::Options;
use present::wire::format::{Cbor, Json};
use present::{Error, session_types};

use crate::connect;

session_types! {
    #[session(wire)]
    type Wider = &{ yes: end, no: end, perhaps: end };
    #[session(wire)]
    type Exact = &{ yes: end, no: end };
}

fn old(socket: TcpStream) -> released::Result<()> {
    crate::old::frames::open_as_other(crate::Format::Postcard, socket)
}

#[test]
fn only_a_dual_protocol_connects() {
    assert_eq!(connect(old, |s| Options::new().tcp::<Exact>(s).err()), (Ok(()), None));
    let ends = connect(old, |s| Options::new().tcp::<Wider>(s).err());
    assert_eq!(ends, (Err(released::Error::NotDual(1)), Some(Error::NotDual(1))));
}

#[test]
fn cbor_is_another_version() {
    let (old, new) = connect(old, |s| Options::new().format(Cbor).tcp::<Exact>(s).unwrap_err());
    assert_eq!(old, Err(released::Error::Version(257)));
    assert!(matches!(&new, Error::Format { theirs, .. } if &**theirs == "postcard"), "{new:?}");
}

#[test]
fn json_is_refused_by_both() {
    let (old, new) = connect(old, |s| Options::new().format(Json).tcp::<Exact>(s).unwrap_err());
    assert_eq!(old, Err(released::Error::Stranger));
    assert!(matches!(&new, Error::Format { theirs, .. } if &**theirs == "postcard"), "{new:?}");
}
