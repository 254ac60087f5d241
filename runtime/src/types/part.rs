//! Parts of protocols, as arguments.

use super::opposite::Opposite;
use super::states::{Dual, End, Input, InputChan, Output, OutputChan};
use super::value::{Definition, ParametersOf, Value};

/// A part of a protocol, such as the `P` of `List<P> = +{ cons: P; List<P>, nil: skip }`.
///
/// A part is written as a state with `End` where it finishes: `!u8` is `Output<u8, End>`, and a definition is just
/// `Rpc<u8, bool>`. [`Then`] puts what follows in that place. So one function runs a list of any part, if it is given
/// a function for that part.
///
/// ```
/// use session_shades::{Chan, Part, Result, Then, channel, session_types};
///
/// session_types! {
///     type List<P> = +{ cons: P; List<P>, nil: skip };
///     type Pairs = List<!u8.!bool>;
/// }
///
/// fn send_list<P: Part, K, T>(
///     mut c: Chan<List<P, K>>,
///     items: impl IntoIterator<Item = T>,
///     mut send: impl FnMut(Chan<Then<P, List<P, K>>>, T) -> Result<Chan<List<P, K>>>,
/// ) -> Result<Chan<K>> {
///     for item in items {
///         c = send(c.select(ListChoice::Cons)?, item)?;
///     }
///     c.select(ListChoice::Nil)
/// }
///
/// let (c, peer) = channel::<Pairs>();
/// send_list(c, 0..3, |c, n| c.send(n)?.send(n % 2 == 0))?.close()?;
/// # Ok::<(), session_shades::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a part of a protocol",
    note = "a part has `End` where it finishes, as in `Output<u8, End>`; for a type parameter, write `P: Part`"
)]
pub trait Part: Value {
    /// This part, and then `K`.
    type Then<K>;
    /// The other side of this part, and then `K`. Write it `Then<Dual<P>, K>`.
    type DualThen<K>;

    #[doc(hidden)]
    fn then<K>(self, next: K) -> Self::Then<K>;

    #[doc(hidden)]
    fn dual_then<K>(self, next: K) -> Self::DualThen<K>;
}

/// The state `P; K`, where `P` is a [`Part`].
///
/// ```
/// # use session_shades::{Chan, End, Input, Output, Then};
/// fn same(c: Chan<Then<Output<u8, End>, Input<u8, End>>>) -> Chan<Output<u8, Input<u8, End>>> {
///     c
/// }
/// ```
pub type Then<P, K> = <P as Part>::Then<K>;

/// The whole protocol `K`, as a [`Part`]: nothing follows it, so its `End` is `end`.
///
/// ```
/// # use session_shades::{Chan, Closed, End, Output, session_types};
/// session_types! {
///     type Twice<P> = P; P;
///     type Once = Twice<!u8.end>;
/// }
///
/// fn same(c: Chan<Once>) -> Chan<Twice<Closed<Output<u8, End>>>> {
///     c
/// }
/// ```
#[derive(Debug)]
pub struct Closed<K>(pub(crate) K);

/// `state`, as a part.
pub fn closed<K>(state: K) -> Closed<K> {
    Closed(state)
}

/// The [ending](Definition::Ending) of a definition that can finish by `skip`.
#[derive(Debug)]
pub enum Continues {}

/// The ending of one that cannot.
#[derive(Debug)]
pub enum Ends {}

/// A generated state whose last parameter is what follows it.
pub trait Continued {
    /// What follows it.
    type Last;
    /// The same state, followed by `K`.
    type With<K>;

    /// The same state, followed by what `change` gives.
    fn with<K>(self, change: impl FnOnce(Self::Last) -> K) -> Self::With<K>;
}

/// [`Part`], for a definition `D` with this ending.
pub trait Ending<D> {
    type Then<K>;
    type DualThen<K>;

    fn then<K>(part: D, next: K) -> Self::Then<K>;

    fn dual_then<K>(part: D, next: K) -> Self::DualThen<K>;
}

impl<D> Ending<D> for Ends {
    type Then<K> = D;
    type DualThen<K> = Dual<D>;

    fn then<K>(part: D, _: K) -> D {
        part
    }

    fn dual_then<K>(part: D, _: K) -> Dual<D> {
        Dual(part)
    }
}

impl<D: Continued<Last: Part>> Ending<D> for Continues {
    type Then<K> = D::With<Then<D::Last, K>>;
    type DualThen<K> = Opposite<D::With<Then<D::Last, Dual<K>>>>;

    fn then<K>(part: D, next: K) -> Self::Then<K> {
        part.with(|last| last.then(next))
    }

    fn dual_then<K>(part: D, next: K) -> Self::DualThen<K> {
        Opposite(Self::then(part, Dual(next)))
    }
}

macro_rules! parts {
    ($([$($generics:tt)*] $type:ty, |$state:pat_param, $next:pat_param| $then:ty = $make:expr, $dual:ty = $flip:expr;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Part for $type {
            type Then<K> = $then;
            type DualThen<K> = $dual;

            fn then<K>(self, $next: K) -> $then {
                let $state = self;
                $make
            }

            fn dual_then<K>(self, $next: K) -> $dual {
                let $state = self;
                $flip
            }
        }
    )*};
}

parts! {
    [] End, |_, k| K = k, K = k;
    [Q: Value] Closed<Q>, |Closed(q), _| Q = q, Dual<Q> = Dual(q);
    [P: Part] Dual<P>, |Dual(p), k| P::DualThen<K> = p.dual_then(k), P::Then<K> = p.then(k);
    [D: Definition<Ending: Ending<D>, Parameters: ParametersOf<D>>] D, |d, k|
        <D::Ending as Ending<D>>::Then<K> = D::Ending::then(d, k),
        <D::Ending as Ending<D>>::DualThen<K> = D::Ending::dual_then(d, k);
    [T, P: Part] Output<T, P>, |Output(t, p), k|
        Output<T, P::Then<K>> = Output(t, p.then(k)), Input<T, P::DualThen<K>> = Input(t, p.dual_then(k));
    [T, P: Part] Input<T, P>, |Input(t, p), k|
        Input<T, P::Then<K>> = Input(t, p.then(k)), Output<T, P::DualThen<K>> = Output(t, p.dual_then(k));
    [Q: Value, P: Part] OutputChan<Q, P>, |OutputChan(q, p), k|
        OutputChan<Q, P::Then<K>> = OutputChan(q, p.then(k)), InputChan<Q, P::DualThen<K>> = InputChan(q, p.dual_then(k));
    [Q: Value, P: Part] InputChan<Q, P>, |InputChan(q, p), k|
        InputChan<Q, P::Then<K>> = InputChan(q, p.then(k)), OutputChan<Q, P::DualThen<K>> = OutputChan(q, p.dual_then(k));
}
