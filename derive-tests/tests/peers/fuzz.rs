//! Damaged input gives values or errors, in bounded memory, and the same however it is cut up. `FUZZ_RUNS` makes these
//! longer.

use futures_executor::block_on;
use session_shades::wire::Options;
use session_shades::wire::format::Json;
use session_shades::wire::messages::join;
use session_shades::{Dual, Result};

use crate::damage::fuzz;
use crate::notes::{self, Notes};
use crate::{Desk, Recorder, Tee, both, serve, trickle};

const LINES: &str = r#"{"label":"add"}
{"value":-12}
{ "value": 30 }
{"label":"\u00fcbel"}
{"label":"echo"}
{"value":{"text":"a\n\ud83d\ude00","stars":3,"more":[[{}],1e3]}}
{"label":"quit"}
"#;

fn in_lines(bytes: &[u8], most: usize) -> (Result<()>, String) {
    let (said, options) = (Recorder::default(), Options::new().format(Json).max_frame(100));
    (options.over(trickle(bytes, most), said.clone()).and_then(serve), said.text())
}

#[test]
fn lines_of_json() {
    fuzz(format!("{{\"shades\":1}}\n{LINES}").as_bytes(), 8, in_lines);
}

#[test]
fn the_handshake_in_json() {
    let (said, options) = (Recorder::default(), Options::new().format(Json));
    let client =
        |socket: std::net::TcpStream| options.over::<Dual<Desk>>(socket.try_clone()?, Tee(said.clone(), socket));
    drop(both(|socket| options.tcp::<Desk>(socket).unwrap(), |socket| client(socket).unwrap()));
    let handshake = String::from_iter(said.text().split_inclusive('\n').filter(|line| line.contains("handshake")));
    assert!(handshake.lines().count() > 1);
    fuzz(format!("{handshake}{{\"label\":\"quit\"}}\n").as_bytes(), 7, in_lines);
}

/// A bar stands between messages, so that they can hold line breaks.
#[test]
fn messages_of_json() {
    fuzz(format!("{{\"shades\":1}}\n{LINES}").replace('\n', "|").as_bytes(), 7, |bytes, _| {
        let messages = Vec::from_iter(bytes.split(|&byte| byte == b'|').map(<[u8]>::to_vec));
        let socket = join(futures_util::sink::drain(), futures_util::stream::iter(messages));
        (block_on(Options::new().format(Json).max_frame(100).over_messages(socket)).and_then(serve), String::new())
    });
}

#[test]
fn a_dialect() {
    let good = b"blob\r\nopen\r\n\r\nblob\r\n12\r\nhello\r\nworldopen\r\npage\r\none\r\n..\r\n.\r\nrest\r\nof it";
    fuzz(good, 6, |bytes, most| {
        let (said, options) = (Recorder::default(), Options::new().max_frame(100).dialect(Notes::default()));
        (options.over(trickle(bytes, most), said.clone()).and_then(notes::serve), said.text())
    });
}
