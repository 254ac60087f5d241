//! What can be built from a type: its tree, its traces, its automaton, its dual, and the same type in another class.
//!
//! Each function takes a type without variables, checks that it is well formed, and is a method of [`Decider`],
//! except for [`Automaton::to_equations`], which goes the other way.

mod automaton;
mod certificate;
mod convert;
mod dual;
mod from_automaton;
mod letter;
mod namer;
mod tree;

use std::fmt;

pub use automaton::{Automaton, Contents, Guard, Memory, Operation, State, StateIndex, Transition};
pub use convert::Target;
pub use letter::Letter;
pub use tree::{Acceptance, Position, Tree};

use crate::grammar;
use crate::machine::{Machine, Term};
use crate::{
    Class, Decider, DefId, Equation, Fault, Formation, Invalid, Node, Pattern, Session, Site, System, Unknown,
};

/// Equations that stand alone, and the definition among them that is the type.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Equations {
    /// The equations. They display as source text.
    pub system: System,
    /// The definition, which has no parameters.
    pub root: DefId,
}

/// Why something could not be built.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The type does not fit the system.
    Invalid(Invalid),
    /// The type is not well formed.
    IllFormed(Fault),
    /// Something that had to be known could not be decided.
    Unknown(Unknown),
    /// The construction does not exist for this input, for this reason.
    Unsupported(String),
    /// The automaton breaks a rule of [`Automaton`], which is spelt out here.
    BadAutomaton(String),
    /// The automaton's language is not the set of traces of any type.
    NoType {
        /// A word that shows it, unless that is too long to list.
        word: Option<Vec<Letter>>,
        /// What is wrong at that word.
        reason: String,
    },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Invalid(invalid) => invalid.fmt(f),
            Self::IllFormed(Fault { missing: Some(call), .. }) => {
                write!(f, "the type reaches `{call}`, which has no equation")
            }
            Self::IllFormed(_) => f.write_str("the type can unfold for ever without a step"),
            Self::Unknown(reason) => reason.fmt(f),
            Self::Unsupported(reason) | Self::BadAutomaton(reason) => f.write_str(reason),
            Self::NoType { word, reason } => {
                f.write_str("the automaton's language is no type's: ")?;
                match word.as_deref() {
                    Some([]) => write!(f, "at the start, {reason}"),
                    Some(word) => write!(f, "after `{}`, {reason}", Letter::spell(word)),
                    None => write!(f, "after a very long word, {reason}"),
                }
            }
        }
    }
}

impl std::error::Error for Error {}

impl From<Invalid> for Error {
    fn from(invalid: Invalid) -> Self {
        Self::Invalid(invalid)
    }
}

/// A well-formed type, lowered with its Rust types spelt out.
struct Lowered {
    machine: Machine,
    root: Term,
    class: Class,
    /// What the equations that are built call the type.
    name: String,
    /// The work that may go into making a grammar of it.
    allowance: u64,
}

impl Decider<'_> {
    fn require_formed(&self, session: &Session) -> Result<(), Error> {
        match self.formation(&[], session)? {
            Formation::WellFormed => Ok(()),
            Formation::IllFormed(fault) => Err(Error::IllFormed(fault)),
            Formation::Unknown(reason) => Err(Error::Unknown(reason)),
        }
    }

    fn lowered(&self, session: &Session) -> Result<Lowered, Error> {
        self.require_formed(session)?;
        match self.lower(&[], |lowering| lowering.root(&[], session, false)) {
            Some((machine, root, true)) => {
                let name = bare_name(self.system(), session).unwrap_or(MAIN).to_owned();
                Ok(Lowered {
                    machine,
                    root,
                    class: self.class(&[], session)?,
                    name,
                    allowance: grammar::allowance(self.effort.fuel),
                })
            }
            Some(_) => Err(Error::Unsupported("the Rust types in the payloads grow without bound".to_owned())),
            None => Err(Error::Unknown(Unknown::TooLarge)),
        }
    }
}

/// The name of a type that has none of its own.
const MAIN: &str = "Main";

fn bare_name<'a>(system: &'a System, session: &Session) -> Option<&'a str> {
    match &session.node {
        Node::Call(id, arguments) if arguments.is_empty() => Some(&system[*id].name),
        _ => None,
    }
}

/// An equation that stands nowhere in the source.
fn unplaced(patterns: Vec<Pattern>, variables: Vec<String>, body: Session) -> Equation {
    Equation { patterns, variables, body, site: Site::default() }
}
