//! The labels of choices.

/// A label of a choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label {
    pub(crate) hash: u32,
    name: &'static str,
}

impl Label {
    /// One of which a local channel has kept only the hash.
    pub(crate) fn unnamed(hash: u32) -> Self {
        Self { hash, name: "" }
    }

    /// The same, spelt as the description has it.
    #[cfg(feature = "wire")]
    pub(crate) fn named_by(self, description: &super::Description<'static>) -> Self {
        if self.name.is_empty() {
            Self { name: description.label(self.hash).unwrap_or_default(), ..self }
        } else {
            self
        }
    }

    /// Its spelling in the protocol, without `r#`.
    #[must_use]
    pub fn name(self) -> &'static str {
        self.name
    }
}

/// The labels that are on offer at one choice.
#[derive(Clone, Copy, Debug)]
pub struct Labels(pub(crate) &'static [(u32, &'static str)]);

impl Labels {
    /// Each of them.
    #[inline]
    pub fn iter(self) -> impl Iterator<Item = Label> + Clone {
        self.0.iter().map(|&(hash, name)| Label { hash, name })
    }

    /// The one with this spelling, if it is on offer.
    #[must_use]
    pub fn named(self, name: &str) -> Option<Label> {
        self.iter().find(|label| label.name == name)
    }

    /// As [`named`](Self::named), for a label that the peer has sent.
    ///
    /// # Errors
    ///
    /// [`NotOffered`](crate::Error::NotOffered), if it is not on offer.
    pub fn require(self, name: &str) -> crate::Result<Label> {
        self.named(name).ok_or_else(|| {
            let mut offered = Vec::from_iter(self.iter().map(Label::name));
            offered.sort_unstable();
            let label = String::from_iter(name.chars().take(100));
            crate::Error::NotOffered { label: label.into(), offered: offered.join(", ").into() }
        })
    }

    #[inline]
    pub(crate) fn hashed(self, hash: u32) -> crate::Result<Label> {
        // `ok_or` would make and drop an error on every step.
        let Some(label) = self.iter().find(|label| label.hash == hash) else {
            return Err(crate::Error::UnknownLabel(hash));
        };
        Ok(label)
    }
}
