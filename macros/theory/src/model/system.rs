//! Definitions, and claims about them.

use std::ops::Index;

use super::{DefId, Pattern, Session, Site};

/// Definitions that may mention each other.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct System {
    /// The definitions. A [`DefId`] is a position here.
    pub definitions: Vec<Definition>,
}

/// A name and its equations.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Definition {
    /// The name, as it is written in source.
    pub name: String,
    /// The kind of each parameter.
    pub parameters: Vec<Kind>,
    /// The equations. No two overlap, and some arguments may have none.
    pub equations: Vec<Equation>,
}

/// `type Name<patterns> = body`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Equation {
    /// One pattern for each parameter.
    pub patterns: Vec<Pattern>,
    /// For each parameter, the name of the variable that its pattern binds; empty where it binds none.
    pub variables: Vec<String>,
    /// The right-hand side.
    pub body: Session,
    /// Where the left-hand side was written.
    pub site: Site,
}

/// One equation of a [`System`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EquationId {
    /// Its definition.
    pub definition: DefId,
    /// Its position among that definition's equations.
    pub position: usize,
}

/// What a parameter ranges over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// Natural numbers.
    Counter,
    /// Lists of symbols.
    Stack,
    /// Closed session types.
    Session,
    /// Rust types.
    Data,
    /// Session types that go on with what follows them.
    #[doc(hidden)]
    Part,
}

/// That two types are related, for every value of some variables.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Claim {
    /// The variables. A [`Var`](crate::Var) in either type is a position here.
    pub variables: Vec<Variable>,
    /// How the types are related.
    pub relation: Relation,
    /// The first type.
    pub left: Session,
    /// The second type.
    pub right: Session,
}

/// A variable of a [`Claim`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    /// Its name.
    pub name: String,
    /// What it ranges over.
    pub kind: Kind,
}

/// What a [`Claim`] says of its two types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Relation {
    /// They have the same tree.
    Equivalent,
    /// Each is equivalent to the other's dual.
    Dual,
    /// An endpoint of the first can be used as one of the second.
    Subtype,
    /// The first's dual is a subtype of the second, so the two can talk to each other.
    Compatible,
}

impl Claim {
    /// The names of its variables, as [`System::show`] takes them.
    #[doc(hidden)]
    pub fn names(&self) -> Vec<String> {
        Variable::names(&self.variables)
    }
}

impl Variable {
    /// A name for each, and no two alike: Rust types and parts are told apart by their names.
    #[doc(hidden)]
    pub fn names(variables: &[Self]) -> Vec<String> {
        let mut names: Vec<String> = Vec::new();
        for (position, variable) in variables.iter().enumerate() {
            let mut name = variable.name.clone();
            while names.contains(&name) {
                name += &position.to_string();
            }
            names.push(name);
        }
        names
    }
}

impl Relation {
    /// `dual` or `equivalent`.
    #[doc(hidden)]
    pub fn adjective(self) -> &'static str {
        match self {
            Self::Equivalent => "equivalent",
            Self::Dual => "dual",
            Self::Subtype => "subtype",
            Self::Compatible => "compatible",
        }
    }
}

impl Kind {
    /// Whether this is a counter or a stack: something that equations can match on.
    pub fn is_index(self) -> bool {
        matches!(self, Self::Counter | Self::Stack)
    }
}

impl System {
    /// Each definition with its id.
    pub fn iter(&self) -> impl Iterator<Item = (DefId, &Definition)> {
        self.definitions.iter().enumerate().map(|(position, definition)| (DefId(position), definition))
    }

    /// The definition with this name.
    pub fn find(&self, name: &str) -> Option<DefId> {
        self.definitions.iter().position(|definition| definition.name == name).map(DefId)
    }
}

impl Index<DefId> for System {
    type Output = Definition;

    fn index(&self, id: DefId) -> &Definition {
        &self.definitions[id.0]
    }
}

impl Index<EquationId> for System {
    type Output = Equation;

    fn index(&self, id: EquationId) -> &Equation {
        &self[id.definition].equations[id.position]
    }
}

impl Definition {
    /// Whether any equation asks something of a counter or a stack.
    #[doc(hidden)]
    pub fn has_patterns(&self) -> bool {
        self.equations.iter().flat_map(|equation| &equation.patterns).any(|pattern| *pattern != Pattern::Any)
    }
}
