//! How SMTP is spelt. A command that is malformed or out of turn is answered here, and the session never sees it.

use session_shades::wire::dialect::{Dialect, Incoming, Label, Labels, Parsed, Reads, Writes};
use session_shades::{Error, Result};

use crate::server::{Hello, Line, Path, Reply};

/// RFC 5321 asks for at least 512 bytes, and extensions add to that.
const LONGEST_COMMAND: usize = 1000;
const BAD_SYNTAX: Reply = Reply(501, "Syntax error in the arguments");

#[derive(Default)]
pub struct Commands {
    is_extended: bool,
    /// That of the last command, which has to be checked before its label is given.
    mailbox: String,
}

impl Commands {
    /// The label that a line stands for, or else the reply to it.
    fn command(&mut self, line: &[u8], offered: Labels) -> Result<Label, Reply> {
        if line.len() > LONGEST_COMMAND {
            return Err(Reply(500, "Line too long"));
        }
        let line = String::from_utf8_lossy(line.trim_ascii_end());
        let (verb, argument) = line.split_once(' ').unwrap_or((&line, ""));
        let verb = verb.to_ascii_lowercase();
        let name = match &*verb {
            "helo" | "ehlo" => "hello",
            "mail" | "rcpt" | "data" | "rset" | "noop" | "quit" => &verb,
            "vrfy" if argument.is_empty() => return Err(BAD_SYNTAX),
            "vrfy" => return Err(Reply(252, "Cannot verify the user, but will take mail")),
            "expn" | "help" => return Err(Reply(502, "Command not implemented")),
            _ => return Err(Reply(500, "Command not recognised")),
        };
        let label = offered.named(name).ok_or(Reply(503, "Bad sequence of commands"))?;
        match name {
            _ if argument.contains(|c: char| !c.is_ascii() || c.is_control()) => return Err(BAD_SYNTAX),
            "hello" if !argument.is_empty() => self.is_extended = verb == "ehlo",
            "mail" => self.mailbox = mailbox(argument, "from:", "", &["body=7bit", "body=8bitmime"])?,
            "rcpt" => self.mailbox = mailbox(argument, "to:", "postmaster", &[])?,
            "data" | "rset" | "quit" if argument.is_empty() => {}
            "noop" => {}
            _ => return Err(BAD_SYNTAX),
        }
        Ok(label)
    }
}

/// The mailbox in `FROM:<a@b> PARAMETER` or the like. Only the one that is `special` may be without a domain.
fn mailbox(argument: &str, keyword: &str, special: &str, known_parameters: &[&str]) -> Result<String, Reply> {
    let (start, rest) = argument.split_at_checked(keyword.len()).ok_or(BAD_SYNTAX)?;
    let path = rest.trim_start().strip_prefix('<').filter(|_| start.eq_ignore_ascii_case(keyword)).ok_or(BAD_SYNTAX)?;
    let (mut is_quoted, mut is_escaped) = (false, false);
    let ends_path = |c| {
        is_quoted ^= c == '"' && !is_escaped;
        is_escaped = is_quoted && c == '\\' && !is_escaped;
        !is_quoted && matches!(c, '>' | '<' | ' ')
    };
    let (path, rest) = path.split_at(path.find(ends_path).ok_or(BAD_SYNTAX)?);
    let parameters =
        rest.strip_prefix('>').filter(|rest| rest.is_empty() || rest.starts_with(' ')).ok_or(BAD_SYNTAX)?;
    // A source route, as in `@relay:a@b`, must be accepted and should be ignored.
    let mailbox = if path.starts_with('@') { path.split_once(':').ok_or(BAD_SYNTAX)?.1 } else { path };
    let has_domain = mailbox.rsplit_once('@').is_some_and(|(user, domain)| !user.is_empty() && !domain.is_empty());
    if !has_domain && !path.eq_ignore_ascii_case(special) {
        Err(BAD_SYNTAX)
    } else if !parameters.split_whitespace().all(|given| known_parameters.contains(&&*given.to_ascii_lowercase())) {
        Err(Reply(555, "Parameter not recognised"))
    } else {
        Ok(mailbox.to_owned())
    }
}

/// Each line but the last has a hyphen after its code.
fn spelt(Reply(code, text): &Reply) -> String {
    let (earlier, last) = text.rsplit_once('\n').unwrap_or(("", text));
    earlier.lines().map(|line| format!("{code}-{line}\r\n")).chain([format!("{code} {last}\r\n")]).collect()
}

impl Dialect for Commands {
    fn write_label(&mut self, label: &'static str, _: &mut Vec<u8>) -> Result<()> {
        Err(Error::Encode(format!("a server does not say `{label}`")))
    }

    fn read_label(&mut self, offered: Labels, input: &mut Incoming<'_>) -> Parsed<Label> {
        // Only CRLF ends a line: to take a bare LF for one would let a client smuggle commands in a mail.
        if let Some(line) = offered.named("line") {
            return if input.peek_until(b"\r\n")? == b"." {
                input.take(3).and(Ok(offered.require("dot")?))
            } else {
                Ok(line)
            };
        }
        loop {
            match self.command(input.until(b"\r\n")?, offered) {
                Ok(label) => return Ok(label),
                Err(reply) => input.answer(spelt(&reply)),
            }
        }
    }

    fn write_farewell(&mut self, out: &mut Vec<u8>) {
        out.extend(spelt(&Reply(421, "localhost is closing the connection")).bytes());
    }

    /// A reply's line has at most 512 bytes, of printable ASCII.
    fn write_abort(&mut self, reason: &str, out: &mut Vec<u8>) {
        let reason = reason.escape_default().take(400);
        out.extend(format!("421 localhost is closing the connection: {}\r\n", String::from_iter(reason)).bytes());
    }
}

impl Writes<Reply> for Commands {
    fn write(&mut self, reply: &Reply, out: &mut Vec<u8>) -> Result<()> {
        out.extend(spelt(reply).bytes());
        Ok(())
    }
}

impl Reads<Hello> for Commands {
    fn read(&mut self, _: &mut Incoming<'_>) -> Parsed<Hello> {
        Ok(if self.is_extended { Hello::Extended } else { Hello::Plain })
    }
}

impl Reads<Path> for Commands {
    fn read(&mut self, _: &mut Incoming<'_>) -> Parsed<Path> {
        Ok(Path(std::mem::take(&mut self.mailbox)))
    }
}

impl Reads<Line> for Commands {
    fn read(&mut self, input: &mut Incoming<'_>) -> Parsed<Line> {
        let line = input.until(b"\r\n")?;
        Ok(Line(line.strip_prefix(b".").unwrap_or(line).to_vec()))
    }
}
