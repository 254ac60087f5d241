//! The payload types that a protocol can come to. The macro lists those of a definition.

use crate::codec::payload::format::Format;
use crate::codec::payload::{Codecs, Serialisable};
use crate::types::described::Described;
use crate::types::side::Side;
use crate::{Closed, Dual, End, Input, InputChan, Output, OutputChan};

/// A state whose payloads serde can carry, and whose steps are known to the handshake.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a protocol for the wire",
    note = "put `#[session(wire)]` on its definition, and on each that it is applied to",
    note = "every payload, those given as type arguments too, needs `serde::Serialize` and `serde::Deserialize`"
)]
pub trait Listed: Described {
    /// Adds each payload type that the protocol can come to.
    fn payloads<F: Format>(codecs: &mut Codecs);
}

/// A list that can take the payload type `T`, as one that is sent if `W` is `Same`, and else as one that is received.
pub trait Lists<T: ?Sized, W> {
    /// Adds it, perhaps not for the first time.
    fn add(&mut self);
}

/// A state whose payload types the list `L` can all take, as side `W` has them.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a protocol for a dialect",
    note = "put `#[session(dialect)]` on its definition, and on each that it is applied to"
)]
pub trait ListedIn<L, W>: 'static {
    /// Adds each payload type that the protocol can come to.
    fn list(list: &mut L);
}

#[diagnostic::do_not_recommend]
impl Listed for End {
    fn payloads<F: Format>(_: &mut Codecs) {}
}

/// One payload type. A definition asks for it by its own trait, as rustc leaves such repeats out of an error.
pub struct Entry<T: ?Sized>(std::marker::PhantomData<T>);

impl<L: Lists<T, W>, W, T: ?Sized + 'static> ListedIn<L, W> for Entry<T> {
    fn list(list: &mut L) {
        list.add();
    }
}

impl<L, W> ListedIn<L, W> for End {
    fn list(_: &mut L) {}
}

impl<L, W: Side, K: ListedIn<L, W::Other>> ListedIn<L, W> for Dual<K> {
    fn list(list: &mut L) {
        K::list(list);
    }
}

impl<L, W, K: ListedIn<L, W>> ListedIn<L, W> for Closed<K> {
    fn list(list: &mut L) {
        K::list(list);
    }
}

impl<L: Lists<T, W>, W, T: 'static, K: ListedIn<L, W>> ListedIn<L, W> for Output<T, K> {
    fn list(list: &mut L) {
        list.add();
        K::list(list);
    }
}

impl<L: Lists<T, W::Other>, W: Side, T: 'static, K: ListedIn<L, W>> ListedIn<L, W> for Input<T, K> {
    fn list(list: &mut L) {
        list.add();
        K::list(list);
    }
}

macro_rules! one_more_step {
    ($([$($payload:ident)? $(; $protocol:ident)?] $type:ty;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($payload: Serialisable,)? $($protocol: Listed,)? K: Listed> Listed for $type where Self: Described {
            fn payloads<F: Format>(codecs: &mut Codecs) {
                $(codecs.add::<$payload, F>();)?
                $($protocol::payloads::<F>(codecs);)?
                K::payloads::<F>(codecs);
            }
        }
    )*};
}

one_more_step! {
    [] Dual<K>;
    [] Closed<K>;
    [T] Output<T, K>;
    [T] Input<T, K>;
    [; P] OutputChan<P, K>;
    [; P] InputChan<P, K>;
}
