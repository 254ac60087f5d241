//! How Redis is spelt: version 2 of RESP. A reply's first byte is its label.

use std::str::FromStr;

use session_shades::wire::dialect::{Dialect, Incoming, Label, Labels, Parsed, Reads, Stop, Writes};
use session_shades::{Error, Result};

use crate::protocol::Command;

const CRLF: &[u8] = b"\r\n";

/// These would take the server to a state other than the one that the session's type says.
const NOT_PLAIN: [&str; 15] = [
    "multi",
    "exec",
    "discard",
    "quit",
    "reset",
    "hello",
    "monitor",
    "sync",
    "psync",
    "subscribe",
    "psubscribe",
    "ssubscribe",
    "unsubscribe",
    "punsubscribe",
    "sunsubscribe",
];

pub struct Resp;

/// An array of strings, each after its length, so that they may hold any bytes.
fn write_words(words: &[impl AsRef<[u8]>], out: &mut Vec<u8>) {
    write_length(b'*', words.len(), out);
    for word in words.iter().map(AsRef::as_ref) {
        write_length(b'$', word.len(), out);
        out.extend_from_slice(word);
        out.extend_from_slice(CRLF);
    }
}

fn write_length(kind: u8, length: usize, out: &mut Vec<u8>) {
    out.push(kind);
    write_digits(length, out);
    out.extend_from_slice(CRLF);
}

fn write_digits(number: usize, out: &mut Vec<u8>) {
    if number >= 10 {
        write_digits(number / 10, out);
    }
    out.push(b'0' + (number % 10) as u8);
}

fn read_number<N: FromStr>(input: &mut Incoming<'_>) -> Parsed<N> {
    let line = input.until(CRLF)?;
    let number = str::from_utf8(line).ok().and_then(|text| text.parse().ok());
    number.ok_or_else(|| Stop::malformed("a number is not one, or is out of range"))
}

impl Dialect for Resp {
    fn write_label(&mut self, label: &'static str, out: &mut Vec<u8>) -> Result<()> {
        // The others are commands themselves.
        if !matches!(label, "command" | "batch") {
            write_words(&[label], out);
        }
        Ok(())
    }

    fn read_label(&mut self, offered: Labels, input: &mut Incoming<'_>) -> Parsed<Label> {
        let name = match input.take(1)? {
            b"+" => "simple",
            b"-" => "error",
            b":" => "integer",
            b"$" | b"*" if input.peek_until(CRLF)? == b"-1" => input.until(CRLF).map(|_| "nil")?,
            b"$" => "bulk",
            b"*" => "array",
            other => return Err(Stop::malformed(format_args!("no reply starts with `{}`", other.escape_ascii()))),
        };
        Ok(offered.require(name)?)
    }
}

impl Writes<Command> for Resp {
    fn write(&mut self, Command(words): &Command, out: &mut Vec<u8>) -> Result<()> {
        let is_at =
            |at: usize, word: &str| words.get(at).is_some_and(|given| given.eq_ignore_ascii_case(word.as_bytes()));
        if words.is_empty() || NOT_PLAIN.iter().any(|name| is_at(0, name)) || (is_at(0, "client") && is_at(1, "reply"))
        {
            return Err(Error::Encode("this command would not have one plain reply".to_owned()));
        }
        write_words(words, out);
        Ok(())
    }
}

/// The count of a batch is for the type alone.
impl Writes<usize> for Resp {
    fn write(&mut self, _: &usize, _: &mut Vec<u8>) -> Result<()> {
        Ok(())
    }
}

impl Reads<String> for Resp {
    fn read(&mut self, input: &mut Incoming<'_>) -> Parsed<String> {
        Ok(String::from_utf8_lossy(input.until(CRLF)?).into_owned())
    }
}

impl Reads<i64> for Resp {
    fn read(&mut self, input: &mut Incoming<'_>) -> Parsed<i64> {
        read_number(input)
    }
}

/// The count of an array.
impl Reads<u32> for Resp {
    fn read(&mut self, input: &mut Incoming<'_>) -> Parsed<u32> {
        read_number(input)
    }
}

impl Reads<Vec<u8>> for Resp {
    fn read(&mut self, input: &mut Incoming<'_>) -> Parsed<Vec<u8>> {
        let length = read_number(input)?;
        match (input.take(length)?, input.take(CRLF.len())?) {
            (bytes, CRLF) => Ok(bytes.to_vec()),
            _ => Err(Stop::malformed("a string is longer than its length")),
        }
    }
}
