//! Choices between labels, and between equations.

use std::marker::PhantomData;

use super::endpoint::Chan;
use super::noted::Index;
use super::side::{Facing, Same, Side};
use super::states::Dual;
use crate::Result;
use crate::link::Link;

/// The step at which the peer picks a label of the generated state `C`, which is seen from side `W`.
#[derive(Debug)]
pub struct Offer<C, W = Same>(pub C, pub PhantomData<W>);

/// The step at which this side picks one.
#[derive(Debug)]
pub struct Select<C, W = Same>(pub C, pub PhantomData<W>);

/// What a variant holds when its label is not in this choice, or its equation is never the one that applies.
#[derive(Debug)]
pub enum Absent {}

/// What `select` imagines a variant to be given, to learn which it is. `Name` is a generated type, named as the variant.
#[derive(Debug)]
pub struct Label<Name>(PhantomData<Name>);

/// What a label travels as.
pub trait Hashed {
    /// The hash of its spelling.
    const HASH: u32;
}

impl<Name: Hashed> Hashed for Label<Name> {
    const HASH: u32 = Name::HASH;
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
    /// Those of its labels that this choice has, as a tree of pairs.
    type Tree;
    /// The hash and the spelling of each label that this choice has.
    const LABELS: &'static [(u32, &'static str)];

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
#[cfg_attr(not(doc), doc(hidden))]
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
pub type Arm<C, Name, W> = Chan<<C as Pick<Label<Name>, W>>::Next>;

/// The endpoint after a label.
pub fn arm<Name, W, C: Pick<Label<Name>, W>>(choice: C, link: Link) -> Arm<C, Name, W> {
    Chan::new(link, choice.pick().1)
}

/// A state that has, or leads to, equations with patterns. `Arms` is their `Case` enum, with an endpoint in each variant.
#[diagnostic::on_unimplemented(
    message = "`case` cannot choose between the equations of `{Self}`",
    label = "it needs patterns, such as `0` and `N + 1`, and indices that are not generic",
    note = "for an index that varies, write `Dyn` or `DynStack` in the type, and `widen` in the caller; if there are no patterns, take its next step directly"
)]
#[cfg_attr(not(doc), doc(hidden))]
pub trait Cases<Arms>: Equations<Same, Arms = Arms> {
    #[doc(hidden)]
    fn case(self, link: Link) -> Result<Arms>;
}

#[diagnostic::do_not_recommend]
impl<P: Equations<Same>> Cases<P::Arms> for P {
    fn case(self, link: Link) -> Result<P::Arms> {
        self.applying(link)
    }
}

/// [`Cases`], as side `W` has it. The macro implements this one, and needs no attribute to keep it out of errors.
pub trait Equations<W> {
    /// The enum of equations, with an endpoint in each variant.
    type Arms;

    /// The variant for the equation that applies.
    ///
    /// # Errors
    ///
    /// If none does.
    fn applying(self, link: Link) -> Result<Self::Arms>;
}

impl<P: Equations<W::Other>, W: Side> Equations<W> for Dual<P> {
    type Arms = P::Arms;

    fn applying(self, link: Link) -> Result<P::Arms> {
        self.0.applying(link)
    }
}

/// An endpoint in `state`, as side `W` has it. `indices` are the run-time indices in it.
pub fn endpoint<W, How, P: Facing<W, How>>(link: Link, indices: &[Index], state: P) -> Chan<P::To> {
    Chan::new(link, state.face()).noting(|_, noted| noted.extend_from_slice(indices))
}
