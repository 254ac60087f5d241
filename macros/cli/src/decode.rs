//! From a file's bytes to clean text, however an editor saved it.

use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

use crate::terminal;

const MOST_BYTES: u64 = 64 << 20;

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
    let cannot = |reason: String| format!("cannot read `{}`: {reason}", path.display());
    let mut bytes = Vec::new();
    let result = match path == Path::new("-") {
        true => io::stdin().take(MOST_BYTES + 1).read_to_end(&mut bytes),
        false => std::fs::File::open(path).and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes)),
    };
    if result.map_err(|error| cannot(error.to_string()))? as u64 > MOST_BYTES {
        return Err(cannot(format!("it is larger than the limit of {} MiB", MOST_BYTES >> 20)));
    }
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or_else(|| (without_mark(&bytes), 0));
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]);
    let text = text
        .filter(|text| !text.contains('\0'))
        .ok_or_else(|| cannot("it is not text in UTF-8 or UTF-16".to_owned()))?;
    if encoding == WINDOWS_1252 {
        terminal::warning(&format!("`{}` is not UTF-8, so it is read as Windows-1252", path.display()));
    }
    let (text, after) = text.split_at(text.trim_end_matches('\u{1a}').len());
    Ok(Saved { text: text.to_owned(), encoding, before: bytes[..mark].to_vec(), after: after.to_owned() })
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
