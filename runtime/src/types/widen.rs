//! Moving a state's indices from its type to its value.

use super::frame::Ret;
use super::noted::Index;
use super::states::{Dual, End, Input, InputChan, Output, OutputChan};
use super::value::Definition;

/// A state whose own indices can be moved from its type to its value.
#[diagnostic::on_unimplemented(message = "`{Self}` is not a protocol whose indices can be widened")]
#[cfg_attr(not(doc), doc(hidden))]
pub trait Widen {
    /// The state with `Dyn` and `DynStack` for its indices.
    type Wide;

    #[doc(hidden)]
    fn widen(self) -> Self::Wide;

    /// Lists the indices that were widened, in the order of the type.
    #[doc(hidden)]
    fn list(_wide: &Self::Wide, _indices: &mut Vec<Index>) {}
}

/// [`Widen`], for a generated state that has indices, or stands for one that has.
pub trait Indexed {
    /// See [`Widen`].
    type Wide;

    /// See [`Widen`].
    fn widen(self) -> Self::Wide;

    /// See [`Widen`].
    fn list(wide: &Self::Wide, indices: &mut Vec<Index>);
}

/// How a definition `D` is widened: [`AsItIs`] or [`ByIndices`]. Most have no indices, and so need no code.
pub trait Widening<D> {
    type Wide;

    fn widen(state: D) -> Self::Wide;

    fn list(_wide: &Self::Wide, _indices: &mut Vec<Index>) {}
}

/// It has no indices.
#[derive(Debug)]
pub enum AsItIs {}

/// It is [`Indexed`].
#[derive(Debug)]
pub enum ByIndices {}

impl<D> Widening<D> for AsItIs {
    type Wide = D;

    fn widen(state: D) -> D {
        state
    }
}

impl<D: Indexed> Widening<D> for ByIndices {
    type Wide = D::Wide;

    fn widen(state: D) -> D::Wide {
        state.widen()
    }

    fn list(wide: &D::Wide, indices: &mut Vec<Index>) {
        D::list(wide, indices);
    }
}

#[diagnostic::do_not_recommend]
impl<D: Definition<Widening: Widening<D>>> Widen for D {
    type Wide = <D::Widening as Widening<D>>::Wide;

    fn widen(self) -> Self::Wide {
        D::Widening::widen(self)
    }

    fn list(wide: &Self::Wide, indices: &mut Vec<Index>) {
        D::Widening::list(wide, indices);
    }
}

macro_rules! widen {
    ($([$($generics:tt)*] $type:ty => $wide:ty = |$state:pat_param| $make:expr $(, $part:ident.$field:tt)*;)*) => {$(
        impl<$($generics)*> Widen for $type {
            type Wide = $wide;

            fn widen(self) -> $wide {
                let $state = self;
                $make
            }

            fn list(_wide: &$wide, _indices: &mut Vec<Index>) {
                $($part::list(&_wide.$field, _indices);)*
            }
        }
    )*};
}

widen! {
    [] End => Self = |end| end;
    [const EXIT: usize] Ret<'_, EXIT> => Self = |exit| exit;
    [P: Widen] Dual<P> => Dual<P::Wide> = |Dual(state)| Dual(state.widen()), P.0;
    [T, K: Widen] Output<T, K> => Output<T, K::Wide> = |Output(payload, next)| Output(payload, next.widen()), K.1;
    [T, K: Widen] Input<T, K> => Input<T, K::Wide> = |Input(payload, next)| Input(payload, next.widen()), K.1;
    [P: Widen, K: Widen] OutputChan<P, K> => OutputChan<P::Wide, K::Wide> = |OutputChan(p, k)| OutputChan(p.widen(), k.widen()), P.0, K.1;
    [P: Widen, K: Widen] InputChan<P, K> => InputChan<P::Wide, K::Wide> = |InputChan(p, k)| InputChan(p.widen(), k.widen()), P.0, K.1;
}
