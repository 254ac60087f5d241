//! Claims, as trait implementations.

use super::side::{Flipped, Same, Side, Sided};

/// The macro implements this, both ways round, for the two sides of a claim without their outer `Dual`s: `Self` is
/// equivalent to `B` if `W` is [`Same`], and dual to it if not.
pub trait Fits<B, W> {
    /// The other side, with the same run-time indices.
    fn convert(self) -> B;
}

type Between<A, B, W> = <<<A as Sided>::Side as Side>::Times<<B as Sided>::Side> as Side>::Times<W>;

/// What `cast` needs.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not asserted to be equivalent to `{B}`",
    note = "add `assert equiv(A, B);` to the `session_types!` that defines them",
    note = "to cover a `Dyn` index or a generic type, write `assert for<N> equiv(A<N>, B<N>);`"
)]
pub trait EquivalentTo<B> {
    /// The other type.
    fn equivalent(self) -> B;
}

/// What `connect` needs.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not asserted to be dual to `{B}`",
    note = "add `assert dual(A, B);` to the `session_types!` that defines them; or use `channel`, which needs none",
    note = "to cover a `Dyn` index or a generic type, write `assert for<N> dual(A<N>, B<N>);`"
)]
pub trait DualTo<B> {
    /// The other type.
    fn dual(self) -> B;
}

#[diagnostic::do_not_recommend]
impl<A: Sided<Core: Fits<B::Core, Between<A, B, Same>>>, B: Sided> EquivalentTo<B> for A {
    fn equivalent(self) -> B {
        B::from_core(self.into_core().convert())
    }
}

#[diagnostic::do_not_recommend]
impl<A: Sided<Core: Fits<B::Core, Between<A, B, Flipped>>>, B: Sided> DualTo<B> for A {
    fn dual(self) -> B {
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
