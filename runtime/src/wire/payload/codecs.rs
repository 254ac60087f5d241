//! How each payload type of a protocol is serialised. `send` itself asks nothing of a payload, so it is looked up.

use std::any::{Any, TypeId, type_name};
use std::collections::BTreeMap;
use std::sync::Mutex;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Bounds;
use super::fault::Fault;
use super::format::Format;
use super::guard::{self, Budget};
use super::list::Listed;
use super::postcard::{self, Proven};
use super::read_back::{self, Arrival};
use crate::protocol::Place;
use crate::sync::lock;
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
pub struct Codec {
    id: TypeId,
    name: &'static str,
    encode: Encode,
    decode: Decode,
    proven: Proven,
}

/// It gives `None` for a value of another type.
type Encode = fn(&dyn Any, &mut Vec<u8>, &Proven) -> Option<Result<(), Fault>>;
/// It fills an `Option` of the type.
type Decode = fn(&[u8], &Bounds, &mut dyn Any) -> Result<(), Fault>;

impl Codec {
    pub(super) fn in_postcard<T: Serialize + DeserializeOwned + 'static>() -> Self {
        Self {
            id: TypeId::of::<T>(),
            name: type_name::<T>(),
            encode: |value, out, proven| Some(postcard::encode::<T>(value.downcast_ref()?, out, proven)),
            decode: |bytes, bounds, slot| {
                within(bytes, bounds, |budget| postcard::decode::<T>(bytes, budget, typed(slot)))
            },
            proven: Proven::new(),
        }
    }

    pub(super) fn in_format<T: Serialize + DeserializeOwned + 'static, F: Format>() -> Self {
        Self {
            id: TypeId::of::<T>(),
            name: type_name::<T>(),
            encode: |value, out, _| Some(encode_checked::<T, F>(value.downcast_ref()?, out)),
            decode: |bytes, bounds, slot| {
                within(bytes, bounds, |budget| {
                    guard::read_in::<F, T>(bytes, budget).map(|value| *typed(slot) = Some(value)).map_err(Fault::new)
                })
            },
            proven: Proven::new(),
        }
    }

    #[cold]
    fn explain(&self, fault: Fault) -> String {
        format!("`{}`: {fault}", self.name)
    }
}

#[inline]
fn typed<T: 'static>(slot: &mut dyn Any) -> &mut Option<T> {
    slot.downcast_mut().expect("a codec is found by its place's type")
}

/// Only a false `assume` leads to this.
#[cold]
fn unlisted(error: fn(String) -> Error) -> Error {
    error("its type is no payload of the protocol that was opened".to_owned())
}

/// Runs `read` with the budget for these bytes. To go past that is the error, whatever `read` has made of it.
#[inline]
fn within(bytes: &[u8], bounds: &Bounds, read: impl FnOnce(&Budget) -> Result<(), Fault>) -> Result<(), Fault> {
    let budget = Budget::new(bytes.len(), bounds);
    let outcome = read(&budget);
    budget.exceeded().map_or(outcome, |excess| Err(Fault::new(excess)))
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
#[derive(Default)]
pub struct Codecs(Vec<Codec>);

impl Codecs {
    pub(in crate::wire) fn in_format<P: Listed, F: Format>() -> &'static Codecs {
        Self::cached(TypeId::of::<(P, F)>(), P::payloads::<F>)
    }

    fn cached(key: TypeId, list: fn(&mut Self)) -> &'static Codecs {
        static KNOWN: Mutex<BTreeMap<TypeId, &Codecs>> = Mutex::new(BTreeMap::new());
        lock(&KNOWN).entry(key).or_insert_with(|| {
            let mut codecs = Codecs::default();
            list(&mut codecs);
            Box::leak(Box::new(codecs))
        })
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

    fn find(&self, id: TypeId) -> Option<&Codec> {
        const QUICKER_TO_SCAN: usize = 8;
        match self.0.len() {
            ..=QUICKER_TO_SCAN => self.0.iter().find(|codec| codec.id == id),
            _ => self.0.binary_search_by_key(&id, |codec| codec.id).ok().map(|at| &self.0[at]),
        }
    }
}

/// The codecs for one direction of a session. It keeps the last that was used, so it is quickest for a run of one type.
pub(in crate::wire) struct CodecCache {
    all: &'static Codecs,
    last: Option<&'static Codec>,
}

impl CodecCache {
    pub fn new(all: &'static Codecs) -> Self {
        Self { all, last: None }
    }

    /// Appends the value's bytes. After an error it may have appended some.
    #[inline(always)]
    pub fn encode(&mut self, value: &dyn Any, out: &mut Vec<u8>) -> Result<()> {
        loop {
            if let Some(codec) = self.last
                && let Some(encoded) = (codec.encode)(value, out, &codec.proven)
            {
                return encoded.map_err(|fault| Error::Encode(codec.explain(fault)));
            }
            self.look_up(value.type_id(), Error::Encode)?;
        }
    }

    /// Fills `place`. After an error it may hold a value that must not be used.
    #[inline(always)]
    pub fn decode(&mut self, bytes: &[u8], bounds: &Bounds, place: Place<'_>) -> Result<()> {
        let codec = match self.last {
            Some(codec) if codec.id == place.payload() => codec,
            _ => self.look_up(place.payload(), Error::Decode)?,
        };
        (codec.decode)(bytes, bounds, place.into_option()).map_err(|fault| Error::Decode(codec.explain(fault)))
    }

    fn look_up(&mut self, id: TypeId, error: fn(String) -> Error) -> Result<&'static Codec> {
        self.last = self.all.find(id);
        self.last.ok_or_else(|| unlisted(error))
    }
}
