//! Why `defer` does not apply, as one message for each mistake.

use super::turn::{InTable, UnfoldToTurn, Varies};
use crate::types::choice::Offer;
use crate::types::count::InputCount;
use crate::types::side::Same;
use crate::types::states::{Input, InputChan};

/// A state that unfolds to `Turn`.
#[diagnostic::on_unimplemented(
    message = "no reply can be deferred at `{Self}`",
    label = "its type does not show that every branch comes to the same state",
    note = "if the state is a type parameter, add `P: Defers`; if its next step depends on an index, use `case` first"
)]
pub trait Undeferred<Turn> {}

#[diagnostic::do_not_recommend]
impl<P: UnfoldToTurn<Same>> Undeferred<P::Unfolded> for P {}

/// What the state `P` unfolds to.
#[diagnostic::on_unimplemented(
    message = "no reply can be deferred at `{P}`: it is this side's turn",
    label = "`defer` applies where it is the peer's turn",
    note = "send the whole request first, as in `c.send(key)?.defer()`"
)]
pub trait IsPeersTurn<P> {
    /// Without this trait rustc does not learn the type, and so has nothing more to report.
    type Passed;
}

macro_rules! peers_turns {
    ($([$($generic:ident),*] $type:ty;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<P, $($generic),*> IsPeersTurn<P> for $type {
            type Passed = ();
        }
    )*};
}

peers_turns! {
    [] Varies;
    [T, K] Input<T, K>;
    [Q, K] InputChan<Q, K>;
    [C, W] Offer<C, W>;
    [T, C, W] InputCount<T, C, W>;
    [D, W, S] InTable<D, W, S>;
}

/// Nothing implements it, as this is the only mistake that is left.
#[diagnostic::on_unimplemented(
    message = "no reply can be deferred at `{P}`: the state after it is not known",
    label = "every branch must come to the same state when this side's turn comes again",
    note = "two states that are written alike are the same only if they have one name; or else wait for this reply"
)]
pub trait HasOneNextState<P, Next> {}
