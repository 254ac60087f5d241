//! From a file's bytes to clean text, however an editor saved it.

use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use unicode_normalization::UnicodeNormalization;

use crate::terminal;

const MOST_BYTES: u64 = 64 << 20;
const NOT_TEXT: &str = "it is not text in UTF-8 or UTF-16";

fn open(path: &Path) -> io::Result<Box<dyn Read>> {
    Ok(if path == Path::new("-") { Box::new(io::stdin()) } else { Box::new(std::fs::File::open(path)?) })
}

fn cannot_read(path: &Path, reason: &dyn std::fmt::Display) -> String {
    format!("cannot read `{}`: {reason}", path.display())
}

fn warn_of_windows(path: &Path) {
    terminal::warning(&format!("`{}` is not UTF-8, so it is read as Windows-1252", path.display()));
}

/// The text of a file, or of standard input for `-`; or why it cannot be read.
pub fn read(path: &Path) -> Result<String, String> {
    Ok(clean(&read_as_saved(path)?.text))
}

/// Text as it is in its file, and all that is needed to save it in the same way.
pub struct Saved {
    pub text: String,
    pub encoding: &'static Encoding,
    /// The byte order mark.
    pub before: Vec<u8>,
    /// The marks of the file's end that DOS had.
    pub after: String,
}

impl Saved {
    pub fn bytes(self) -> Vec<u8> {
        let (text, mut bytes) = (self.text + &self.after, self.before);
        // `encoding_rs` only reads UTF-16.
        match self.encoding {
            encoding if encoding == UTF_16LE => bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes)),
            encoding if encoding == UTF_16BE => bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes)),
            encoding => bytes.extend(&*encoding.encode(&text).0),
        }
        bytes
    }
}

pub fn read_as_saved(path: &Path) -> Result<Saved, String> {
    let (cannot, mut bytes) = (|reason: String| cannot_read(path, &reason), Vec::new());
    let result = open(path).and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes));
    if result.map_err(|error| cannot(error.to_string()))? as u64 > MOST_BYTES {
        return Err(cannot(format!("it is larger than the limit of {} MiB", MOST_BYTES >> 20)));
    }
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or_else(|| (without_mark(&bytes), 0));
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    let text = text.filter(|text| !text.contains('\0')).ok_or_else(|| cannot(NOT_TEXT.to_owned()))?;
    if encoding == WINDOWS_1252 {
        warn_of_windows(path);
    }
    let (text, after) = text.split_at(text.trim_end_matches('\u{1a}').len());
    Ok(Saved { text: text.to_owned(), encoding, before: bytes[..mark].to_vec(), after: after.to_owned() })
}

/// The lines of a file of any length, one at a time.
pub struct Lines<'a> {
    path: &'a Path,
    reader: BufReader<Box<dyn Read>>,
    is_after_return: bool,
    has_warned: bool,
}

impl<'a> Lines<'a> {
    pub fn open(path: &'a Path) -> Result<Self, String> {
        let mut start = Vec::new();
        let file = open(path).and_then(|mut file| file.by_ref().take(256).read_to_end(&mut start).map(|_| file));
        let encoding = Encoding::for_bom(&start).map_or_else(|| without_mark(&start), |(encoding, _)| encoding);
        let file = io::Cursor::new(start).chain(file.map_err(|error| cannot_read(path, &error))?);
        let reader: Box<dyn Read> = match [UTF_16LE, UTF_16BE].contains(&encoding) {
            true => Box::new(DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(file)),
            false => Box::new(file),
        };
        Ok(Self { path, reader: BufReader::new(reader), is_after_return: false, has_warned: false })
    }

    pub fn next(&mut self) -> Result<Option<String>, String> {
        let Some(bytes) = self.next_bytes().map_err(|error| cannot_read(self.path, &error))? else { return Ok(None) };
        let line = String::from_utf8(bytes).unwrap_or_else(|error| {
            if !std::mem::replace(&mut self.has_warned, true) {
                warn_of_windows(self.path);
            }
            WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into_owned()
        });
        if line.contains('\0') { Err(cannot_read(self.path, &NOT_TEXT)) } else { Ok(Some(line)) }
    }

    fn next_bytes(&mut self) -> io::Result<Option<Vec<u8>>> {
        if std::mem::take(&mut self.is_after_return) && self.reader.fill_buf()?.starts_with(b"\n") {
            self.reader.consume(1);
        }
        let mut line = Vec::new();
        while line.len() as u64 <= MOST_BYTES {
            let bytes = self.reader.fill_buf()?;
            let length = bytes.iter().position(|byte| b"\r\n".contains(byte)).unwrap_or(bytes.len());
            line.extend_from_slice(&bytes[..length]);
            let (end, is_over) = (bytes.get(length).copied(), bytes.is_empty());
            self.reader.consume(length + end.iter().len());
            if end.is_some() || is_over {
                self.is_after_return = end == Some(b'\r');
                return Ok(Some(line).filter(|line| !is_over || !line.is_empty()));
            }
        }
        Err(io::Error::other(format!("a line is longer than the limit of {} MiB", MOST_BYTES >> 20)))
    }
}

/// Line ends as `\n`, and accents composed, as rustc has them in identifiers.
pub fn clean(text: &str) -> String {
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}').replace("\r\n", "\n").replace('\r', "\n");
    if text.is_ascii() { text } else { text.nfc().collect() }
}

fn without_mark(bytes: &[u8]) -> &'static Encoding {
    // Source is mostly ASCII, so in UTF-16 every other byte is mostly zero.
    let zeros = |first: usize| bytes.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > bytes.len() / 4 && odd > even => UTF_16LE,
        (even, _) if even > bytes.len() / 4 => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}
