//! Decision procedures for infinite session types: recursive, one-counter, context-free, pushdown, nested and
//! two-counter. They are what `session_types!` and the `shades` command run.
//!
//! A [`System`] is a set of equations, as plain data. A [`Decider`] answers questions about it:
//!
//! | question | method |
//! |---|---|
//! | How expressive is a definition? | [`classes`](Decider::classes) |
//! | Is the system contractive? | [`unguarded`](Decider::unguarded) |
//! | Is one type well formed, whatever the rest of the system does? | [`formation`](Decider::formation) |
//! | Are two types equivalent, or dual? | [`decide`](Decider::decide) |
//! | Are they not, for every value of the variables? | [`apartness`](Decider::apartness) |
//!
//! A yes comes with a [`Certificate`] that a separate checker has verified, and a no with a [`Trace`] that has
//! been replayed on both types. Anything else is [`Unknown`]. The module `constructions` has trees, traces,
//! automata and translations.
//!
//! ```
//! use session_shades_theory::{
//!     Claim, Class, Decider, DefId, Definition, Equation, Label, Node, Relation, Session, Site, System, Verdict, View,
//! };
//!
//! let call = |position| Session::from(Node::Call(DefId(position), Vec::new()));
//! let node = |subtrees: Vec<Session>| {
//!     let branches = vec![(Label::new("leaf"), Node::Skip.into()), (Label::new("node"), Node::Sequence(subtrees).into())];
//!     Session::from(Node::Choice(View::Offer, branches))
//! };
//! let define = |name: &str, body| Definition {
//!     name: name.to_owned(),
//!     parameters: Vec::new(),
//!     equations: vec![Equation { patterns: Vec::new(), variables: Vec::new(), body, site: Site::default() }],
//! };
//! let system = System {
//!     definitions: vec![
//!         define("A", node(vec![call(0), call(0)])),          // &{ leaf: skip, node: A; A }
//!         define("B", node(vec![call(0), call(1)])),          // &{ leaf: skip, node: A; B }
//!         define("C", node(vec![call(2), call(2), call(2)])), // &{ leaf: skip, node: C; C; C }
//!     ],
//! };
//!
//! let decider = Decider::new(&system)?;
//! assert_eq!(decider.classes()[0], Class::ContextFree);
//!
//! let like_a = |other| Claim { variables: Vec::new(), relation: Relation::Equivalent, left: call(0), right: call(other) };
//! assert!(matches!(decider.decide(&like_a(1))?, Verdict::Holds(_)));
//!
//! let Verdict::Fails(difference) = decider.decide(&like_a(2))? else { panic!("a third subtree makes a difference") };
//! assert_eq!(difference.trace.to_string(), "&node, &leaf, &leaf");
//! # Ok::<(), session_shades_theory::Invalid>(())
//! ```
//!
//! The classes and constructions are those of Gay, Poças and Vasconcelos, *The Different Shades of Infinite Session
//! Types*. `METHODS.md` in this crate describes the algorithms, and says which are proved complete.

#![forbid(unsafe_code)]

mod apart;
mod class;
#[cfg(feature = "constructions")]
pub mod constructions;
mod decider;
mod equivalence;
mod formation;
mod grammar;
#[doc(hidden)]
pub mod graph;
mod invariants;
pub mod limits;
mod machine;
mod model;
#[doc(hidden)]
pub mod ordering;
mod partition;
mod search;
mod subtyping;
mod trace;
mod verdict;

pub use class::Class;
pub use decider::{DEFAULT_FUEL, Decider, PayloadTexts};
pub use equivalence::Certificate;
pub use model::*;
pub use trace::{Action, Edge, Observation, Trace};
pub use verdict::{Apartness, Difference, Fault, Formation, Unguarded, Unknown, Verdict};
