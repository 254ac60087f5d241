//! What an endpoint says when it leaves before its session's end.

use std::fmt::{self, Display, Write};

/// The most bytes of a reason that are sent, and that are kept of the peer's.
pub(crate) const LONGEST_REASON: usize = 1024;

/// The last thing that an endpoint sends, unless it is closed.
#[derive(Clone, Debug, Default)]
pub struct Farewell {
    pub(crate) reason: Option<Box<str>>,
    /// The sender may still read deferred replies, so the peer should go on sending those.
    #[cfg_attr(not(feature = "wire"), expect(dead_code))]
    pub(crate) is_reading: bool,
}

impl Farewell {
    /// A long reason is cut, and the rest of it is never formatted.
    pub(crate) fn because(reason: &dyn Display) -> Self {
        struct Bounded(String);

        impl Write for Bounded {
            fn write_str(&mut self, text: &str) -> fmt::Result {
                let kept = cut(text, LONGEST_REASON - self.0.len());
                self.0.push_str(kept);
                if kept.len() == text.len() { Ok(()) } else { Err(fmt::Error) }
            }
        }

        let mut text = Bounded(String::new());
        _ = write!(text, "{reason}");
        Self { reason: Some(text.0.into()), is_reading: false }
    }

    /// What the peer's steps give.
    #[cfg(feature = "wire")]
    pub(crate) fn error(&self) -> crate::Error {
        use crate::Error;
        self.reason.as_deref().map_or(Error::Disconnected, |reason| Error::Aborted(reason.to_owned()))
    }
}

/// The longest start of `text` that takes at most so many bytes.
pub(crate) fn cut(text: &str, bytes: usize) -> &str {
    &text[..(0..=bytes.min(text.len())).rfind(|&end| text.is_char_boundary(end)).unwrap_or(0)]
}
