//! What the runs never came to.

use std::collections::HashSet;
use std::fmt::{self, Display};

use session_shades::__private::testing::{Course, Mark};

/// The labels and equations that no run took. `Display` lists them.
///
/// ```
/// # use session_shades::session_types;
/// # use session_shades_testing::Peer;
/// session_types! { type Vote = +{ yes: end, no: end }; }
///
/// let coverage = Peer::<Vote>::new().check(|c| c.select(VoteChoice::Yes)?.close());
/// assert_eq!(coverage.untaken_labels(), ["Vote: no"]);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Coverage {
    labels: Vec<String>,
    equations: Vec<String>,
}

impl Coverage {
    pub(crate) fn new(course: &Course, taken: &HashSet<Mark>) -> Self {
        let labels = course.labels().into_iter().filter(|(mark, ..)| !taken.contains(mark));
        let equations = course.equations().filter(|(mark, _)| !taken.contains(mark));
        Self {
            labels: labels.map(|(_, equation, label)| format!("{equation}: {label}")).collect(),
            equations: equations.map(|(_, equation)| equation.to_owned()).collect(),
        }
    }

    /// Whether every label and every equation was taken.
    #[must_use]
    pub fn is_complete(&self) -> bool {
        self.labels.is_empty() && self.equations.is_empty()
    }

    /// Each after its equation, as in `Queue<N + 1>: collect`.
    #[must_use]
    pub fn untaken_labels(&self) -> &[String] {
        &self.labels
    }

    /// The left-hand side of each, as in `Queue<0>`.
    #[must_use]
    pub fn untaken_equations(&self) -> &[String] {
        &self.equations
    }
}

impl Display for Coverage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_complete() {
            return f.write_str("every label and equation was taken");
        }
        f.write_str("never taken:")?;
        self.equations.iter().try_for_each(|equation| write!(f, "\n    the equation {equation}"))?;
        self.labels.iter().try_for_each(|label| write!(f, "\n    the label {label}"))
    }
}
