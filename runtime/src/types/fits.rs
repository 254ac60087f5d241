//! Claims, as trait implementations.

use super::side::{Flipped, Same, Side, Sided};

/// The macro implements this for the two sides of a claim without their outer `Dual`s. It says that side `From` of
/// `Self` is a subtype of `B`: of the same side if `W` is [`Same`], and of the other if not.
pub trait Fits<B, W, From> {
    /// The other side, with the same run-time indices.
    fn convert(self) -> B;
}

type Between<A, B, W> = <<<A as Sided>::Side as Side>::Times<<B as Sided>::Side> as Side>::Times<W>;

/// A protocol whose endpoint can be used as one of `B`, as a claim has shown: what [`cast`](crate::Chan::cast) needs.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not asserted to be equivalent to `{B}`, or a subtype of it",
    note = "add `assert equiv(A, B);` to a `session_types!`; or `assert subtype(A, B);`, which casts from `A` to `B` only",
    note = "to cover a `Dyn` index or a generic type, write `assert for<N> equiv(A<N>, B<N>);`"
)]
#[cfg_attr(not(doc), doc(hidden))]
pub trait CastsTo<B> {
    #[doc(hidden)]
    fn cast_state(self) -> B;
}

/// A protocol that can talk to `B`, as a claim has shown: what [`connect`](crate::connect) needs.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not asserted to be dual to `{B}`, or compatible with it",
    note = "add `assert dual(A, B);` or `assert compatible(A, B);` to a `session_types!`; or use `channel`, which needs none",
    note = "to cover a `Dyn` index or a generic type, write `assert for<N> dual(A<N>, B<N>);`"
)]
#[cfg_attr(not(doc), doc(hidden))]
pub trait ConnectsTo<B> {
    #[doc(hidden)]
    fn peer_state(self) -> B;
}

#[diagnostic::do_not_recommend]
impl<A: Sided<Core: Fits<B::Core, Between<A, B, Same>, A::Side>>, B: Sided> CastsTo<B> for A {
    fn cast_state(self) -> B {
        B::from_core(self.into_core().convert())
    }
}

/// Two protocols are compatible if the dual of one is a subtype of the other.
#[diagnostic::do_not_recommend]
impl<A, B: Sided> ConnectsTo<B> for A
where
    A: Sided<Core: Fits<B::Core, Between<A, B, Flipped>, <<A as Sided>::Side as Side>::Other>>,
{
    fn peer_state(self) -> B {
        B::from_core(self.into_core().convert())
    }
}

/// Tells at compile time whether two types are one: `Compare::<A, B>::IS_SAME`, with [`Different`] in scope.
#[derive(Debug)]
pub struct Compare<A: ?Sized, B: ?Sized>(std::marker::PhantomData<A>, std::marker::PhantomData<B>);

impl<A: ?Sized> Compare<A, A> {
    /// Found before the trait's constant, wherever it applies.
    pub const IS_SAME: bool = true;
}

/// See [`Compare`].
pub trait Different {
    /// Found where the types differ.
    const IS_SAME: bool = false;
}

impl<A: ?Sized, B: ?Sized> Different for Compare<A, B> {}
