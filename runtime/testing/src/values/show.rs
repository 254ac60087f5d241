//! Values and types as short text.

use std::fmt::{self, Debug, Write};

use ciborium::Value;

const LONGEST: usize = 120;

/// The rest of a long value is never formatted.
pub(super) fn clipped(value: &dyn Debug) -> String {
    struct Bounded(String);

    impl Write for Bounded {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            for letter in text.chars() {
                (self.0.len() < LONGEST).then(|| self.0.push(letter)).ok_or(fmt::Error)?;
            }
            Ok(())
        }
    }

    let mut text = Bounded(String::new());
    if write!(text, "{value:?}").is_err() { text.0 + ".." } else { text.0 }
}

/// A type's name without its paths.
pub(super) fn short(name: &str) -> String {
    let paths = name.split_inclusive(|letter: char| !letter.is_alphanumeric() && !"_:".contains(letter));
    paths.map(|path| path.rsplit("::").next().unwrap_or(path)).collect()
}

/// Shows a value that has `Serialize`, and no `Debug`.
pub(super) struct Parts<'a>(pub &'a Value);

impl Debug for Parts<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Value::Integer(integer) => i128::from(*integer).fmt(f),
            Value::Bytes(bytes) => bytes.fmt(f),
            Value::Float(float) => float.fmt(f),
            Value::Text(text) => text.fmt(f),
            Value::Bool(flag) => flag.fmt(f),
            Value::Tag(_, inner) => Parts(inner).fmt(f),
            Value::Array(items) => f.debug_list().entries(items.iter().map(Parts)).finish(),
            Value::Map(entries) => f.debug_map().entries(entries.iter().map(|(a, b)| (Parts(a), Parts(b)))).finish(),
            _ => f.write_str("null"),
        }
    }
}
