//! The payload types that a protocol can come to. The macro lists those of a definition.

use super::codecs::{Codecs, Serialisable};
use super::format::Format;
use crate::wire::handshake::Described;
use crate::{Dual, End, Input, Output};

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

/// A list that can take the payload type `T`.
pub trait Lists<T: ?Sized> {
    /// Adds it, perhaps not for the first time.
    fn add(&mut self);
}

/// A state whose payload types the list `L` can all take.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a protocol for a dialect",
    note = "put `#[session(dialect)]` on its definition, and on each that it is applied to"
)]
pub trait ListedIn<L>: 'static {
    /// Adds each payload type that the protocol can come to.
    fn list(list: &mut L);
}

#[diagnostic::do_not_recommend]
impl Listed for End {
    fn payloads<F: Format>(_: &mut Codecs) {}
}

impl<L> ListedIn<L> for End {
    fn list(_: &mut L) {}
}

macro_rules! one_more_step {
    ($([$($payload:ident)?] $type:ty;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($payload: Serialisable,)? K: Listed> Listed for $type {
            fn payloads<F: Format>(codecs: &mut Codecs) {
                $(codecs.add::<$payload, F>();)?
                K::payloads::<F>(codecs);
            }
        }

        impl<L $(: Lists<$payload>, $payload: 'static)?, K: ListedIn<L>> ListedIn<L> for $type {
            fn list(list: &mut L) {
                $(Lists::<$payload>::add(list);)?
                K::list(list);
            }
        }
    )*};
}

one_more_step! {
    [] Dual<K>;
    [T] Output<T, K>;
    [T] Input<T, K>;
}
