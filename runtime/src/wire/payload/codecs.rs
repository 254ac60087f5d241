//! How each payload type of a protocol is serialised. `send` itself asks nothing of a payload, so it is looked up.

use std::any::{Any, TypeId, type_name};
use std::collections::BTreeMap;
use std::fmt::Display;
use std::sync::{Arc, Mutex, PoisonError};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Bounds;
use super::fault::Fault;
use super::format::Format;
use super::guard::{self, Budget};
use super::list::Listed;
use super::postcard::{self, Proven};
use super::read_back::{self, Arrival};
use crate::{Error, Result};

/// A payload for the wire.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot travel over the wire",
    label = "a `#[session(wire)]` definition has this payload",
    note = "it must own its data, and have `#[derive(serde::Serialize, serde::Deserialize)]`"
)]
pub trait Serialisable: 'static {
    /// How it is written and read in the format `F`.
    fn codec<F: Format>() -> Codec;
}

#[diagnostic::do_not_recommend]
impl<T: Serialize + DeserializeOwned + 'static> Serialisable for T {
    fn codec<F: Format>() -> Codec {
        F::codec::<T>()
    }
}

/// The writer and the reader of one type.
#[derive(Debug)]
pub struct Codec {
    id: TypeId,
    name: &'static str,
    encode: fn(&dyn Any, &mut Vec<u8>, &Proven) -> Result<(), Fault>,
    /// Fills in an `Option` of the type.
    decode: fn(&[u8], &Budget, &mut dyn Any) -> Result<(), Fault>,
    proven: Proven,
}

fn other_type() -> Fault {
    Fault::new("its type is no payload of the protocol that was opened")
}

impl Codec {
    pub(super) fn in_postcard<T: Serialize + DeserializeOwned + 'static>() -> Self {
        Self {
            id: TypeId::of::<T>(),
            name: type_name::<T>(),
            encode: |value, out, proven| {
                postcard::encode::<T>(value.downcast_ref().ok_or_else(other_type)?, out, proven)
            },
            decode: |bytes, budget, slot| {
                postcard::decode::<T>(bytes, budget, slot.downcast_mut().ok_or_else(other_type)?)
            },
            proven: Proven::new(),
        }
    }

    pub(super) fn in_format<T: Serialize + DeserializeOwned + 'static, F: Format>() -> Self {
        Self {
            id: TypeId::of::<T>(),
            name: type_name::<T>(),
            encode: |value, out, _| encode_checked::<T, F>(value.downcast_ref().ok_or_else(other_type)?, out),
            decode: |bytes, budget, slot| {
                let slot = slot.downcast_mut::<Option<T>>().ok_or_else(other_type)?;
                guard::read_in::<F, T>(bytes, budget).map(|value| *slot = Some(value)).map_err(Fault::new)
            },
            proven: Proven::new(),
        }
    }

    #[cold]
    fn explain(&self, reason: &dyn Display) -> String {
        format!("`{}`: {reason}", self.name)
    }
}

/// What a format loses may depend on the value, as with NaN in JSON, so each one is read back.
fn encode_checked<T: Serialize + DeserializeOwned, F: Format>(value: &T, out: &mut Vec<u8>) -> Result<(), Fault> {
    let start = out.len();
    F::encode(value, out).map_err(|error| Fault::new(format_args!("{} cannot carry it: {error}", F::NAME)))?;
    let bytes = &out[start..];
    match read_back::compare(value, bytes.len(), |budget| guard::read_in::<F, T>(bytes, budget).ok())? {
        Arrival::Same | Arrival::Unreadable { is_not_finite: false } => Ok(()),
        Arrival::Unreadable { is_not_finite: true } => {
            Err(Fault::new(format_args!("it holds a NaN or an infinity, and cannot be read back from {}", F::NAME)))
        }
        Arrival::Changed(place) => Err(Fault::new(format_args!(
            "{} in {}. Look for a value that the format writes as it does another (`Some(None)`, `Some(())`, NaN, an \
             untagged variant that an earlier one matches), or a field that is not read as it is written",
            read_back::changed(place),
            F::NAME
        ))),
    }
}

/// The codecs of one protocol, in the order of their types' ids.
#[derive(Debug, Default)]
pub struct Codecs(Vec<Codec>);

impl Codecs {
    pub(in crate::wire) fn in_format<P: Listed, F: Format>() -> Arc<Codecs> {
        static KNOWN: Mutex<BTreeMap<TypeId, Arc<Codecs>>> = Mutex::new(BTreeMap::new());
        let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
        let codecs = known.entry(TypeId::of::<(P, F)>()).or_insert_with(|| {
            let mut codecs = Codecs::default();
            P::payloads::<F>(&mut codecs);
            Arc::new(codecs)
        });
        codecs.clone()
    }

    /// Adds a payload type.
    pub fn add<T: Serialisable, F: Format>(&mut self) {
        self.insert(T::codec::<F>());
    }

    fn insert(&mut self, codec: Codec) {
        if let Err(at) = self.0.binary_search_by_key(&codec.id, |codec| codec.id) {
            self.0.insert(at, codec);
        }
    }

    /// Only a false `assume` leads to a type that is not here.
    #[inline]
    fn find(&self, id: TypeId, error: fn(String) -> Error) -> Result<&Codec> {
        const QUICKER_TO_SCAN: usize = 8;
        let found = match self.0.len() {
            ..=QUICKER_TO_SCAN => self.0.iter().find(|codec| codec.id == id),
            _ => self.0.binary_search_by_key(&id, |codec| codec.id).ok().map(|at| &self.0[at]),
        };
        found.ok_or_else(|| error(other_type().to_string()))
    }

    /// Appends the value's bytes, or nothing if it fails.
    #[inline]
    pub(in crate::wire) fn encode(&self, value: &dyn Any, out: &mut Vec<u8>) -> Result<()> {
        let (codec, start) = (self.find(value.type_id(), Error::Encode)?, out.len());
        (codec.encode)(value, out, &codec.proven).map_err(|fault| {
            out.truncate(start);
            Error::Encode(codec.explain(&fault))
        })
    }

    /// Fills `slot`, which is an `Option` of the type `id`. After an error it may hold a value that must not be used.
    #[inline]
    pub(in crate::wire) fn decode(&self, id: TypeId, bytes: &[u8], bounds: &Bounds, slot: &mut dyn Any) -> Result<()> {
        let (codec, budget) = (self.find(id, Error::Decode)?, Budget::new(bytes.len(), bounds));
        match ((codec.decode)(bytes, &budget, slot), budget.exceeded()) {
            (Ok(()), None) => Ok(()),
            (_, Some(excess)) => Err(Error::Decode(codec.explain(&excess))),
            (Err(fault), None) => Err(Error::Decode(codec.explain(&fault))),
        }
    }
}
