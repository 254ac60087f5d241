//! Sessions with programs that others wrote: in JSON, in a dialect, and over messages.

mod damage;
mod dialects;
mod endings;
mod fuzz;
mod giving_back;
mod json;
mod messages;
mod notes;
mod sessions;

use std::net::{TcpListener, TcpStream};

use damage::{Recorder, trickle};
use serde::{Deserialize, Serialize};
use session_shades::{Chan, Result, session_types};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Note {
    text: String,
    stars: Option<u8>,
}

session_types! {
    #[session(wire)]
    type Desk = &{ add: ?i64.?i64.!i64.Desk, echo: ?Note.!Note.Desk, r#type: Desk, übel: Desk, quit: end };
}

fn serve(mut c: Chan<Desk>) -> Result<()> {
    loop {
        c = match c.offer()? {
            DeskChoice::Add(c) => {
                let (x, c) = c.recv()?;
                let (y, c) = c.recv()?;
                c.send(x.wrapping_add(y))?
            }
            DeskChoice::Echo(c) => c.recv().and_then(|(note, c)| c.send(note))?,
            DeskChoice::Type(c) | DeskChoice::Übel(c) => c,
            DeskChoice::Quit(c) => return c.close(),
        };
    }
}

/// The two ends of a connection on loopback.
fn sockets() -> (TcpStream, TcpStream) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    (TcpStream::connect(listener.local_addr().unwrap()).unwrap(), listener.accept().unwrap().0)
}

/// Runs both sides of a connection at once.
fn both<A: Send, B>(near: impl FnOnce(TcpStream) -> A + Send, far: impl FnOnce(TcpStream) -> B) -> (A, B) {
    let (a, b) = sockets();
    std::thread::scope(|scope| {
        let (near, far) = (scope.spawn(|| near(a)), far(b));
        (near.join().unwrap(), far)
    })
}

/// Records what it writes to a socket.
struct Tee(Recorder, TcpStream);

impl std::io::Write for Tee {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.1.write_all(bytes).and(self.0.write(bytes))
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}
