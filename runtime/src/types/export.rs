//! How an invocation names the types of one that it imports from.
//!
//! A path means something else in another module, and may lead nowhere from another crate. So each invocation has a
//! *home*, a type that its definitions lead to, and gives its other types as associated types of that.

use super::side::Sided;
use super::value::Definition;

/// The type with this key in an invocation, applied to a list of arguments.
pub trait Export<Key, Arguments> {
    /// That type.
    type Is: ?Sized;
}

/// The key of a Rust type.
#[derive(Debug)]
pub enum RustKey<const ORDINAL: usize> {}

/// The key of a state that an alias stands for.
#[derive(Debug)]
pub enum StateKey<const HASH: u64> {}

/// The key of the home that a `use` leads to.
#[derive(Debug)]
pub enum UseKey<const POSITION: usize> {}

/// What `Home` exports.
pub type Exported<Home, Key, Arguments> = <Home as Export<Key, Arguments>>::Is;

/// The home of the definition within `P`.
pub type HomeOf<P> = <<P as Sided>::Core as Definition>::Home;

/// The key of the definition within `P`.
pub const fn key_of<P: Sided<Core: Definition>>() -> u64 {
    P::Core::KEY
}

/// The side that `P` is of its definition, and the arguments that it gives that.
pub type Applied<P> = (<P as Sided>::Side, <<P as Sided>::Core as Definition>::Parameters);

/// An alias of an imported definition does not lead to its own home. So it has a last parameter, which asks for its
/// [`Meaning`] by default, or else for its [`Home`].
pub trait Ask<M, H> {
    /// One of the two.
    type Answer;
}

/// See [`Ask`].
#[derive(Debug)]
pub enum Meaning {}

/// See [`Ask`].
#[derive(Debug)]
pub enum Home {}

impl<M, H> Ask<M, H> for Meaning {
    type Answer = M;
}

impl<M, H> Ask<M, H> for Home {
    type Answer = H;
}
