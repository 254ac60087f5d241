//! Systems of equations, as every other module sees them.

mod index;
mod names;
mod print;
mod session;
mod system;

pub use index::{Counter, Pattern, Stack};
pub use names::{DefId, Label, Site, Symbol, Var};
pub use session::{Argument, Data, Direction, Node, Payload, Piece, Session, View};
pub use system::{Claim, Definition, Equation, Kind, Relation, System, Variable};
