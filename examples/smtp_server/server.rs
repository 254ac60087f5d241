//! SMTP (RFC 5321) as a session. No code here looks for a command that is out of turn, as none is on offer.

use session_shades::{Chan, Result, session_types};

/// In bytes.
pub const LONGEST_MAIL: usize = 10 << 20;
const MOST_RECIPIENTS: usize = 100;
const OK: Reply = Reply(250, "OK");

/// A code, and one or more lines.
pub struct Reply(pub u16, pub &'static str);

pub enum Hello {
    Plain,
    Extended,
}

/// A mailbox. A bounce's sender is empty.
pub struct Path(pub String);

/// A mail's lines, or nothing if they are too long.
pub struct Body(pub Option<Vec<u8>>);

pub struct Mail {
    pub from: String,
    pub to: Vec<String>,
    pub lines: String,
}

session_types! {
    #[session(dialect)]
    pub type Smtp = !Reply.Fresh;
    type Fresh = &{ hello: Greet, rset: !Reply.Fresh, noop: !Reply.Fresh, quit: Quit };
    type Idle = &{ mail: ?Path.!Reply.Started, hello: Greet, rset: !Reply.Idle, noop: !Reply.Idle, quit: Quit };
    type Started = &{ rcpt: Recipient, hello: Greet, rset: !Reply.Idle, noop: !Reply.Started, quit: Quit };
    type Addressed = &{
        rcpt: Recipient,
        data: !Reply.?Body.!Reply.Idle,
        hello: Greet,
        rset: !Reply.Idle,
        noop: !Reply.Addressed,
        quit: Quit,
    };
    type Greet = ?Hello.!Reply.Idle;
    type Recipient = ?Path.!Reply.Addressed;
    type Quit = !Reply.end;
}

pub fn serve(c: Chan<Smtp>, mut deliver: impl FnMut(Mail)) -> Result<()> {
    let mut fresh = c.send(Reply(220, "localhost ESMTP"))?;
    let mut idle = loop {
        match fresh.offer()? {
            FreshChoice::Hello(c) => break Some(greet(c)?),
            FreshChoice::Rset(c) | FreshChoice::Noop(c) => fresh = c.send(OK)?,
            FreshChoice::Quit(c) => break quit(c)?,
        }
    };
    while let Some(c) = idle {
        idle = match c.offer()? {
            IdleChoice::Mail(c) => {
                let (Path(from), c) = c.recv()?;
                transaction(c.send(OK)?, from, &mut deliver)?
            }
            IdleChoice::Hello(c) => Some(greet(c)?),
            IdleChoice::Rset(c) | IdleChoice::Noop(c) => Some(c.send(OK)?),
            IdleChoice::Quit(c) => quit(c)?,
        };
    }
    Ok(())
}

/// Gives the endpoint back, unless the client quits.
fn transaction(mut started: Chan<Started>, from: String, deliver: impl FnOnce(Mail)) -> Result<Option<Chan<Idle>>> {
    let mut to = Vec::new();
    let mut addressed = loop {
        match started.offer()? {
            StartedChoice::Rcpt(c) => break recipient(c, &mut to)?,
            StartedChoice::Noop(c) => started = c.send(OK)?,
            StartedChoice::Hello(c) => return greet(c).map(Some),
            StartedChoice::Rset(c) => return c.send(OK).map(Some),
            StartedChoice::Quit(c) => return quit(c),
        }
    };
    let data = loop {
        match addressed.offer()? {
            AddressedChoice::Data(c) => break c,
            AddressedChoice::Rcpt(c) => addressed = recipient(c, &mut to)?,
            AddressedChoice::Noop(c) => addressed = c.send(OK)?,
            AddressedChoice::Hello(c) => return greet(c).map(Some),
            AddressedChoice::Rset(c) => return c.send(OK).map(Some),
            AddressedChoice::Quit(c) => return quit(c),
        }
    };
    let (Body(lines), c) = data.send(Reply(354, "End with a line that is one dot"))?.recv()?;
    let Some(lines) = lines else { return c.send(Reply(552, "Too much mail data")).map(Some) };
    deliver(Mail { from, to, lines: String::from_utf8_lossy(&lines).into_owned() });
    c.send(OK).map(Some)
}

fn greet(c: Chan<Greet>) -> Result<Chan<Idle>> {
    match c.recv()? {
        (Hello::Plain, c) => c.send(Reply(250, "localhost")),
        (Hello::Extended, c) => c.send(Reply(250, "localhost\nPIPELINING\n8BITMIME")),
    }
}

fn recipient(c: Chan<Recipient>, to: &mut Vec<String>) -> Result<Chan<Addressed>> {
    let (Path(mailbox), c) = c.recv()?;
    if to.len() == MOST_RECIPIENTS {
        return c.send(Reply(452, "Too many recipients"));
    }
    to.push(mailbox);
    c.send(OK)
}

fn quit(c: Chan<Quit>) -> Result<Option<Chan<Idle>>> {
    c.send(Reply(221, "localhost is closing"))?.close().map(|()| None)
}
