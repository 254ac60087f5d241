//! Choices between labels, and between equations.

use std::marker::PhantomData;

use super::side::{Facing, Same, Side};
use super::states::Dual;
use crate::link::Link;
use crate::{Chan, Result};

/// The step at which the peer picks a label of the generated state `C`, which is seen from side `W`.
#[derive(Debug)]
pub struct Offer<C, W = Same>(pub C, pub PhantomData<W>);

/// The step at which this side picks one.
#[derive(Debug)]
pub struct Select<C, W = Same>(pub C, pub PhantomData<W>);

/// What a variant holds when its label is not in this choice, or its equation is never the one that applies.
#[derive(Debug)]
pub enum Absent {}

/// What `select` imagines a variant to be given, to learn which it is.
#[derive(Debug)]
pub enum Label<const HASH: u32> {}

/// What a label travels as.
pub trait Hashed {
    const HASH: u32;
}

impl<const HASH: u32> Hashed for Label<HASH> {
    const HASH: u32 = HASH;
}

/// Never used: no choice has a branch for it, and that is the error to show.
impl Hashed for Absent {
    const HASH: u32 = 0;
}

/// A generated state whose equation is a choice.
pub trait Choice<W> {
    /// The definition's enum, with a [`Label`] in each variant that this choice has.
    type Labels;
    /// The same, with an endpoint.
    type Arms;

    /// The variant for a label.
    ///
    /// # Errors
    ///
    /// If this choice does not have it.
    fn arm(self, hash: u32, link: Link) -> Result<Self::Arms>;
}

/// One branch of a choice.
pub trait Branch<L> {
    /// What follows it.
    type Next;
    /// How that is flipped.
    type How;

    /// What follows it.
    fn next(self) -> Self::Next;
}

/// A second branch for every choice. Where there is only one, rustc infers that label whatever the user has written.
#[derive(Debug)]
pub enum Decoy {}

impl<C> Branch<Decoy> for C {
    type Next = C;
    type How = Same;

    fn next(self) -> C {
        self
    }
}

/// [`Branch`], as side `W` has it.
#[diagnostic::on_unimplemented(
    message = "this label is not on offer at `{Self}`",
    label = "the definition has this label, but not in the choice that comes now"
)]
pub trait Pick<L, W> {
    /// What follows the label.
    type Next;

    /// The label's hash, and what follows it.
    fn pick(self) -> (u32, Self::Next);
}

#[diagnostic::do_not_recommend]
impl<C: Branch<L, Next: Facing<W, C::How>>, L: Hashed, W> Pick<L, W> for C {
    type Next = <C::Next as Facing<W, C::How>>::To;

    fn pick(self) -> (u32, Self::Next) {
        (L::HASH, self.next().face())
    }
}

/// What a variant holds for a label that the choice `C` has.
pub type Arm<C, const HASH: u32, W> = Chan<<C as Pick<Label<HASH>, W>>::Next>;

/// The endpoint after a label.
pub fn arm<const HASH: u32, W, C: Pick<Label<HASH>, W>>(choice: C, link: Link) -> Arm<C, HASH, W> {
    Chan::new(link, choice.pick().1)
}

/// A state that has, or leads to, equations with patterns.
#[diagnostic::on_unimplemented(
    message = "`case` cannot choose between the equations of `{Self}`",
    label = "it needs patterns, such as `0` and `N + 1`, and indices that are not generic",
    note = "for an index that varies, write `Dyn` or `DynStack` in the type, and `widen` in the caller",
    note = "if the definition has no patterns, take its next step directly"
)]
pub trait Cases<W> {
    /// The enum of equations, with an endpoint in each variant.
    type Arms;

    /// The variant for the equation that applies.
    ///
    /// # Errors
    ///
    /// If none does.
    fn case(self, link: Link) -> Result<Self::Arms>;
}

#[diagnostic::do_not_recommend]
impl<P: Cases<W::Other>, W: Side> Cases<W> for Dual<P> {
    type Arms = P::Arms;

    fn case(self, link: Link) -> Result<P::Arms> {
        self.0.case(link)
    }
}

/// An endpoint in `state`, as side `W` has it.
pub fn endpoint<W, How, P: Facing<W, How>>(link: Link, state: P) -> Chan<P::To> {
    Chan::new(link, state.face())
}
