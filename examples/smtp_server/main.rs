//! A mail server that prints each mail: `cargo run --example smtp_server -- 127.0.0.1:2525`.
//!
//! `server.rs` has the order of the commands as a type, and `dialect.rs` has how they are spelt.

mod dialect;
mod server;

use std::net::{TcpListener, TcpStream};
use std::time::Duration;

use server::Mail;
use session_shades::{Result, wire};

/// What RFC 5321 asks of a server that waits for a command. Each line of a mail has as long.
const PATIENCE: Duration = Duration::from_secs(5 * 60);

fn print(Mail { from, to, lines }: Mail) {
    let mut text = format!("mail from <{from}> to <{}>\n", to.join(">, <"));
    // A stranger's control characters must not reach the terminal.
    let is_unsafe = |c: char| c.is_control() && c != '\t';
    for chunk in lines.utf8_chunks() {
        let lines = Vec::from_iter(chunk.valid().split("\r\n").map(|line| line.replace(is_unsafe, "\u{fffd}")));
        // Bytes that are not UTF-8 are shown by their numbers.
        text += &format!("{}{}", lines.join("\n"), chunk.invalid().escape_ascii());
    }
    println!("{text}end of mail");
}

fn session(socket: TcpStream) -> Result<()> {
    // Buffered, the replies to commands that came together go out together.
    let options = wire::Options::new().buffered().explain_errors().read_timeout(PATIENCE).write_timeout(PATIENCE);
    server::serve(options.dialect(dialect::Commands::default()).tcp(socket)?, print)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let listener = TcpListener::bind(std::env::args().nth(1).ok_or("usage: smtp_server ADDRESS")?)?;
    println!("listening on {}", listener.local_addr()?);
    for socket in listener.incoming().flatten() {
        std::thread::spawn(|| session(socket).inspect_err(|error| eprintln!("a session failed: {error}")));
    }
    Ok(())
}
