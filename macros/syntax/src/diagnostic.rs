//! What is refused, and where.

use proc_macro2::Span;

use crate::marks;

/// The kind of a refusal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    /// Bad tokens.
    Syntax,
    /// An unknown name.
    Undefined,
    /// A wrong kind or number of arguments, or a payload that cannot be sent.
    Kind,
    /// A label twice, equations that overlap, or generated names that clash.
    Duplicate,
    /// An equation that can unfold for ever without showing a step.
    NonContractive,
    /// A root that reaches a missing equation.
    IllFormed,
    /// A false `dual` claim.
    NotDual,
    /// A false `equiv` claim.
    NotEquivalent,
    /// A false `subtype` claim.
    NotSubtype,
    /// A false `compatible` claim.
    NotCompatible,
    /// A false negated claim, or a definition above its `class`.
    Assertion,
    /// Neither proved nor refuted within the fuel.
    Unknown,
    /// Input past a documented limit.
    Limit,
}

/// A stretch of source. Stable Rust cannot join spans, so both ends are kept.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    /// The first token.
    pub first: Span,
    /// The last token.
    pub last: Span,
}

/// One refusal.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    /// Its kind.
    pub code: Code,
    /// A headline, which further lines may explain.
    pub message: String,
    /// The tokens at fault.
    pub place: Place,
    /// Other places that matter, each with what happens there.
    pub related: Vec<(Place, String)>,
    /// The edges that lead to the fault, such as `&add` and `?c`, where there is a trace short enough to list.
    pub trace: Option<Vec<String>>,
}

impl Code {
    /// The name that messages and JSON use.
    pub fn name(self) -> &'static str {
        match self {
            Self::Syntax => "syntax",
            Self::Undefined => "undefined",
            Self::Kind => "kind",
            Self::Duplicate => "duplicate",
            Self::NonContractive => "non-contractive",
            Self::IllFormed => "ill-formed",
            Self::NotDual => "not-dual",
            Self::NotEquivalent => "not-equivalent",
            Self::NotSubtype => "not-subtype",
            Self::NotCompatible => "not-compatible",
            Self::Assertion => "assertion",
            Self::Unknown => "unknown",
            Self::Limit => "limit",
        }
    }
}

impl From<Span> for Place {
    fn from(span: Span) -> Self {
        Self { first: span, last: span }
    }
}

impl Diagnostic {
    /// A refusal with one place and no trace.
    pub fn new(code: Code, place: impl Into<Place>, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), place: place.into(), related: Vec::new(), trace: None }
    }

    pub(crate) fn erase_marks(&mut self) {
        marks::erase(&mut self.message);
        self.related.iter_mut().for_each(|(_, note)| marks::erase(note));
    }

    /// Adds a related place.
    #[must_use]
    pub fn with(mut self, place: impl Into<Place>, note: impl Into<String>) -> Self {
        self.related.push((place.into(), note.into()));
        self
    }
}
