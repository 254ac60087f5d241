//! Moving a state's indices from its type to its value.

use super::frame::Ret;
use super::noted::Index;
use super::states::{Dual, End, Input, InputChan, Output, OutputChan};

/// A state whose own indices can be moved from its type to its value.
#[diagnostic::on_unimplemented(message = "`{Self}` is not a protocol whose indices can be widened")]
pub trait Widen {
    /// The state with `Dyn` and `DynStack` for its indices.
    type Wide;

    #[doc(hidden)]
    fn widen(self) -> Self::Wide;

    /// Lists the indices that were widened, in the order of the type.
    #[doc(hidden)]
    fn list(_wide: &Self::Wide, _indices: &mut Vec<Index>) {}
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
