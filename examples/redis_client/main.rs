//! A Redis client: `cargo run --example redis_client -- 127.0.0.1:6379`. It uses three keys of its own, and deletes them.
//!
//! `protocol.rs` has the conversation as a type, and `dialect.rs` has how it is spelt.

mod dialect;
mod protocol;

use std::fmt;
use std::net::TcpStream;
use std::time::Duration;

use protocol::{Command, Redis, Value, batch, pipeline, query, quit, transaction};
use session_shades::{Chan, Result, wire};

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Simple(text) => write!(f, "{text}"),
            Self::Error(text) => write!(f, "(error) {text}"),
            Self::Integer(number) => write!(f, "{number}"),
            Self::Bulk(bytes) => write!(f, "\"{}\"", bytes.escape_ascii()),
            Self::Nil => write!(f, "(nil)"),
            Self::Array(values) => write!(f, "[{}]", Vec::from_iter(values.iter().map(Self::to_string)).join(", ")),
        }
    }
}

fn show(what: &str, (value, c): (Value, Chan<Redis>)) -> Chan<Redis> {
    println!("{what}: {value}");
    c
}

fn tour(c: Chan<Redis>) -> Result<()> {
    let keys = ["text", "count", "list"].map(|name| format!("session-shades:{}:{name}", std::process::id()));
    let [text, count, list] = keys.each_ref().map(String::as_str);

    let c = show("set", query(c, Command::new(&["SET", text, "two\r\nlines"]))?);
    let c = show("get", query(c, Command::new(&["GET", text]))?);
    let c = show("a missing key", query(c, Command::new(&["GET", count]))?);
    let c = show("an error", query(c, Command::new(&["INCR", text]))?);

    let (counts, c) = pipeline(c, (0..1000).map(|_| Command::new(&["INCR", count])))?;
    println!("a pipeline: {} replies, from {} to {}", counts.len(), counts[0], counts[counts.len() - 1]);

    let c = show("a batch", batch(c, [text, list].into_iter().map(|key| Command::new(&["STRLEN", key])))?);

    let commands = [
        Command::new(&["LRANGE", list, "0", "-1"]),
        Command::new(&["RPUSH", list, "a", "b"]),
        Command::new(&["MGET", count, list]),
        Command::new(&["LPOP", text]),
        Command::new(&["LMPOP", "1", list, "LEFT", "COUNT", "2"]),
    ];
    let c = show("a transaction", transaction(c, commands)?);
    let c = show("one that is refused", transaction(c, [Command::new(&["INCR", count]), Command::new(&["GET"])])?);
    let c = show("the count", query(c, Command::new(&["GET", count]))?);
    quit(show("deleted", query(c, Command::new(&["DEL", text, count, list]))?))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let socket = TcpStream::connect(std::env::args().nth(1).ok_or("usage: redis_client ADDRESS")?)?;
    // Buffered, a whole pipeline is one write.
    let options = wire::Options::new().buffered().read_timeout(Duration::from_secs(30));
    Ok(tour(options.dialect(dialect::Resp).tcp(socket)?)?)
}
