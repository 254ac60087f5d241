//! SMTP (RFC 5321) as a session. No code here looks for a command that is out of turn, as none is on offer.

use session_shades::{Chan, Result, session_types};

/// In bytes.
const LONGEST_MAIL: usize = 10 << 20;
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

/// A line of a mail, without its CRLF. With 8BITMIME it may be in any encoding.
pub struct Line(pub Vec<u8>);

pub struct Mail {
    pub from: String,
    pub to: Vec<String>,
    pub lines: Vec<u8>,
}

session_types! {
    #[session(dialect)]
    pub type Smtp = !Reply.Fresh;
    type Fresh = &{ hello: Greet, rset: !Reply.Fresh, noop: !Reply.Fresh, quit: Quit };
    type Idle = &{ mail: ?Path.!Reply.Started, hello: Greet, rset: !Reply.Idle, noop: !Reply.Idle, quit: Quit };
    type Started = &{ rcpt: Recipient, hello: Greet, rset: !Reply.Idle, noop: !Reply.Started, quit: Quit };
    type Addressed = &{
        rcpt: Recipient,
        data: !Reply.Data,
        hello: Greet,
        rset: !Reply.Idle,
        noop: !Reply.Addressed,
        quit: Quit,
    };
    // Each line is a message, and so has a time-out of its own. A long mail on a slow link may take any time.
    type Data = &{ line: ?Line.Data, dot: Verdict };
    type Verdict = !Reply.Idle;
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
    let (lines, c) = body(data.send(Reply(354, "End with a line that is one dot"))?)?;
    let Some(lines) = lines else { return c.send(Reply(552, "Too much mail data")).map(Some) };
    deliver(Mail { from, to, lines });
    c.send(OK).map(Some)
}

/// Gives nothing for a mail that is too long. That is still read to its end, so that it can be refused.
fn body(mut data: Chan<Data>) -> Result<(Option<Vec<u8>>, Chan<Verdict>)> {
    let mut lines = Some(Vec::new());
    loop {
        match data.offer()? {
            DataChoice::Dot(c) => return Ok((lines, c)),
            DataChoice::Line(c) => {
                let line;
                (Line(line), data) = c.recv()?;
                lines = lines.filter(|lines| lines.len() + line.len() + 2 <= LONGEST_MAIL);
                lines.iter_mut().for_each(|lines| lines.extend(line.iter().chain(b"\r\n")));
            }
        }
    }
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
