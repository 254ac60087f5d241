//! How each payload type of a protocol is serialised. `send` itself asks nothing of a payload, so it is looked up.

use std::any::{Any, TypeId, type_name};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Bounds;
use super::budget::Budget;
use crate::link::lock;
use crate::wire::handshake::Described;
use crate::{Dual, End, Error, Input, Output, Result};

/// A state that a session over the wire can start in.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a protocol for the wire",
    note = "put `#[session(wire)]` on its definition, and on each that it is applied to",
    note = "every payload, those given as type arguments too, needs `serde::Serialize` and `serde::Deserialize`"
)]
pub trait Wire: Described {
    /// Adds each payload type that the protocol can come to.
    fn payloads(codecs: &mut Codecs);
}

/// A payload for the wire.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot travel over the wire",
    label = "a `#[session(wire)]` definition has this payload",
    note = "it must own its data, and have `#[derive(serde::Serialize, serde::Deserialize)]`"
)]
pub trait Serialisable: Sized + 'static {
    /// Appends the value's bytes.
    ///
    /// # Errors
    ///
    /// If serde or postcard refuses it.
    fn encode(&self, out: &mut Vec<u8>) -> postcard::Result<()>;

    /// Reads a value from the start of `bytes`, and says how many are left.
    ///
    /// # Errors
    ///
    /// If they start with no such value, or with one that is over the budget.
    fn decode(bytes: &[u8], budget: &Budget) -> postcard::Result<(Self, usize)>;
}

#[diagnostic::do_not_recommend]
impl<T: Serialize + DeserializeOwned + 'static> Serialisable for T {
    fn encode(&self, out: &mut Vec<u8>) -> postcard::Result<()> {
        postcard::to_extend(self, std::mem::take(out)).map(|bytes| *out = bytes)
    }

    fn decode(bytes: &[u8], budget: &Budget) -> postcard::Result<(Self, usize)> {
        let mut deserializer = postcard::Deserializer::from_bytes(bytes);
        let value = T::deserialize(budget.guard(&mut deserializer))?;
        Ok((value, deserializer.finalize()?.len()))
    }
}

/// The codecs of one protocol.
#[derive(Debug, Default)]
pub struct Codecs(BTreeMap<TypeId, Codec>);

#[derive(Debug)]
struct Codec {
    name: &'static str,
    encode: fn(&dyn Any, &mut Vec<u8>) -> postcard::Result<()>,
    /// Fills in an `Option` of the type.
    decode: fn(&[u8], &Budget, &mut dyn Any) -> postcard::Result<usize>,
}

impl Codecs {
    pub(in crate::wire) fn of<P: Wire>() -> Arc<Codecs> {
        static KNOWN: Mutex<BTreeMap<TypeId, Arc<Codecs>>> = Mutex::new(BTreeMap::new());
        let mut known = lock(&KNOWN);
        let codecs = known.entry(TypeId::of::<P>()).or_insert_with(|| {
            let mut codecs = Codecs::default();
            P::payloads(&mut codecs);
            Arc::new(codecs)
        });
        codecs.clone()
    }

    /// Adds a payload type.
    pub fn add<T: Serialisable>(&mut self) {
        let encode =
            |value: &dyn Any, out: &mut Vec<u8>| value.downcast_ref::<T>().map_or(Ok(()), |value| value.encode(out));
        let decode = |bytes: &[u8], budget: &Budget, slot: &mut dyn Any| {
            let (value, left) = T::decode(bytes, budget)?;
            slot.downcast_mut::<Option<T>>().map(|slot| slot.insert(value));
            Ok(left)
        };
        self.0.insert(TypeId::of::<T>(), Codec { name: type_name::<T>(), encode, decode });
    }

    /// Only a false `assume` leads to a type that is not here.
    fn find(&self, id: TypeId, error: fn(String) -> Error) -> Result<&Codec> {
        self.0.get(&id).ok_or_else(|| error("its type is no payload of the protocol that was opened".to_owned()))
    }

    /// Appends the value's bytes.
    pub(in crate::wire) fn encode(&self, value: &dyn Any, out: &mut Vec<u8>) -> Result<()> {
        let codec = self.find(value.type_id(), Error::Encode)?;
        (codec.encode)(value, out).map_err(|error| Error::Encode(format!("`{}`: {error}", codec.name)))
    }

    /// Fills `slot`, which is an `Option` of the type `id`.
    pub(in crate::wire) fn decode(&self, id: TypeId, bytes: &[u8], bounds: &Bounds, slot: &mut dyn Any) -> Result<()> {
        let (codec, budget) = (self.find(id, Error::Decode)?, Budget::new(bytes.len(), bounds));
        let reason = match (codec.decode)(bytes, &budget, slot) {
            Ok(0) => return Ok(()),
            Ok(left) => format!("{left} bytes are left over"),
            Err(error) => budget.exceeded().map_or_else(|| error.to_string(), str::to_owned),
        };
        Err(Error::Decode(format!("`{}`: {reason}", codec.name)))
    }
}

#[diagnostic::do_not_recommend]
impl Wire for End {
    fn payloads(_: &mut Codecs) {}
}

macro_rules! one_more_step {
    ($([$($payload:ident)?] $type:ty;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($payload: Serialisable,)? K: Wire> Wire for $type {
            fn payloads(codecs: &mut Codecs) {
                $(codecs.add::<$payload>();)?
                K::payloads(codecs);
            }
        }
    )*};
}

one_more_step! {
    [] Dual<K>;
    [T] Output<T, K>;
    [T] Input<T, K>;
}
