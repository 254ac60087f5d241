//! A small protocol of lines, with a payload of each shape that a dialect can read.

use session_shades::wire::dialect::{Dialect, Incoming, Label, Labels, Parsed, Reads, Stop, Writes};
use session_shades::{Chan, Error, Result, session_types};

session_types! {
    #[session(dialect)]
    pub type Locked = &{ open: Open, quit: end };
    pub type Open = &{ blob: ?Blob.!usize.Open, page: ?Page.!usize.Open, rest: ?Rest.!usize.end, quit: end };
}

/// Its length on a line, and then its bytes.
#[derive(Debug, PartialEq)]
pub struct Blob(pub Vec<u8>);

/// Lines, up to one that is a dot.
pub struct Page(pub Vec<Vec<u8>>);

/// All up to the end of the stream.
pub struct Rest(pub Vec<u8>);

#[derive(Default)]
pub struct Notes {
    page: Vec<Vec<u8>>,
}

thread_local! {
    /// How many times a reader of payloads has been called.
    pub static CALLS: std::cell::Cell<usize> = const { std::cell::Cell::new(0) };
}

impl Dialect for Notes {
    fn write_label(&mut self, label: &'static str, out: &mut Vec<u8>) -> Result<()> {
        out.extend(format!("{label}\r\n").bytes());
        Ok(())
    }

    fn read_label(&mut self, offered: Labels, input: &mut Incoming<'_>) -> Parsed<Label> {
        loop {
            match &*String::from_utf8_lossy(input.until(b"\r\n")?) {
                "" => input.discard(),
                word @ ("open" | "blob" | "page") if offered.named(word).is_none() => input.answer("not now\r\n"),
                word => return Ok(offered.require(word)?),
            }
        }
    }

    fn write_farewell(&mut self, out: &mut Vec<u8>) {
        out.extend(b"gone\r\n");
    }

    fn is_ready(&self, unread: &[u8]) -> bool {
        unread.contains(&b'\n')
    }
}

impl Reads<usize> for Notes {
    fn read(&mut self, input: &mut Incoming<'_>) -> Parsed<usize> {
        CALLS.set(CALLS.get() + 1);
        String::from_utf8_lossy(input.until(b"\r\n")?).parse().map_err(Stop::malformed)
    }
}

impl Reads<u32> for Notes {
    fn read(&mut self, input: &mut Incoming<'_>) -> Parsed<u32> {
        Reads::<usize>::read(self, input)?.try_into().map_err(Stop::malformed)
    }
}

impl Writes<usize> for Notes {
    fn write(&mut self, number: &usize, out: &mut Vec<u8>) -> Result<()> {
        out.extend(format!("{number}\r\n").bytes());
        Ok(())
    }
}

impl Reads<Blob> for Notes {
    fn read(&mut self, input: &mut Incoming<'_>) -> Parsed<Blob> {
        let length = self.read(input)?;
        Ok(Blob(input.take(length)?.to_vec()))
    }
}

impl Writes<Blob> for Notes {
    fn write(&mut self, Blob(bytes): &Blob, out: &mut Vec<u8>) -> Result<()> {
        self.write(&bytes.len(), out)?;
        out.extend(bytes);
        if bytes.is_empty() { Err(Error::Encode("it is empty".into())) } else { Ok(()) }
    }
}

impl Reads<Page> for Notes {
    fn read(&mut self, input: &mut Incoming<'_>) -> Parsed<Page> {
        CALLS.set(CALLS.get() + 1);
        loop {
            match input.until(b"\r\n")? {
                b"." => return Ok(Page(std::mem::take(&mut self.page))),
                line => self.page.push(line.to_vec()),
            }
            input.commit();
        }
    }
}

impl Reads<Rest> for Notes {
    fn read(&mut self, input: &mut Incoming<'_>) -> Parsed<Rest> {
        CALLS.set(CALLS.get() + 1);
        Ok(Rest(input.until_end()?.to_vec()))
    }
}

/// Answers each payload with its size.
pub fn serve(c: Chan<Locked>) -> Result<()> {
    let mut c = match c.offer()? {
        LockedChoice::Open(c) => c,
        LockedChoice::Quit(c) => return c.close(),
    };
    loop {
        c = match c.offer()? {
            OpenChoice::Blob(c) => c.recv().and_then(|(Blob(bytes), c)| c.send(bytes.len()))?,
            OpenChoice::Page(c) => c.recv().and_then(|(Page(lines), c)| c.send(lines.len()))?,
            OpenChoice::Rest(c) => return c.recv().and_then(|(Rest(bytes), c)| c.send(bytes.len()))?.close(),
            OpenChoice::Quit(c) => return c.close(),
        };
    }
}
