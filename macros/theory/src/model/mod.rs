//! Systems of equations, as every other module sees them.

mod count;
mod index;
mod names;
mod print;
mod returns;
mod session;
mod system;
mod validate;

pub use count::{Count, Sum, Unsigned};
pub use index::{Counter, Pattern, Stack};
pub use names::{DefId, Label, Site, Symbol, Var};
#[doc(hidden)]
pub use returns::Returns;
pub use session::{Argument, Data, Direction, Node, Payload, Piece, Session, View};
pub use system::{Claim, Definition, Equation, EquationId, Kind, Relation, System, Variable};
pub use validate::Invalid;
