//! How each payload type of a protocol is serialised. `send` itself asks nothing of a payload, so it is looked up.

use std::any::{Any, TypeId, type_name};
use std::collections::HashMap;
use std::sync::{LazyLock, Mutex};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Bounds;
use super::fault::Fault;
use super::format::Format;
use super::guard::{self, Budget};
use super::postcard::{self, Proven};
use super::read_back::{self, RoundTrip};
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
    typed: Box<dyn Erased>,
}

/// A [`Codec`], for a caller who knows its type.
pub(crate) struct Typed<T> {
    encode: fn(&T, &mut Vec<u8>, &Proven) -> Result<(), Fault>,
    decode: Decode<T>,
    proven: Proven,
}

type Decode<T> = fn(&[u8], &Bounds, &mut Option<T>) -> Result<usize, Fault>;

impl<T> Typed<T> {
    /// Appends the value's bytes. After an error it may have appended some.
    #[inline]
    pub fn encode(&self, value: &T, out: &mut Vec<u8>) -> Result<()> {
        (self.encode)(value, out, &self.proven).map_err(|fault| Error::Encode(explain(type_name::<T>(), fault)))
    }

    /// Fills `slot`, and gives the memory that the value took. After an error it may hold a value that must not be used.
    #[inline]
    pub fn decode(&self, bytes: &[u8], bounds: &Bounds, slot: &mut Option<T>) -> Result<usize> {
        (self.decode)(bytes, bounds, slot).map_err(|fault| Error::Decode(explain(type_name::<T>(), fault)))
    }
}

/// A [`Typed`], for a caller who has only a `dyn Any`.
trait Erased: Any + Send + Sync {
    fn encode_any(&self, value: &dyn Any, out: &mut Vec<u8>) -> Result<()>;

    /// `slot` is an `Option` of the type.
    fn decode_any(&self, bytes: &[u8], bounds: &Bounds, slot: &mut dyn Any) -> Result<usize>;
}

impl<T: 'static> Erased for Typed<T> {
    fn encode_any(&self, value: &dyn Any, out: &mut Vec<u8>) -> Result<()> {
        self.encode(value.downcast_ref().ok_or_else(|| unlisted(Error::Encode))?, out)
    }

    fn decode_any(&self, bytes: &[u8], bounds: &Bounds, slot: &mut dyn Any) -> Result<usize> {
        self.decode(bytes, bounds, slot.downcast_mut().ok_or_else(|| unlisted(Error::Decode))?)
    }
}

/// Only a false `assume` leads to this.
#[cold]
fn unlisted(error: fn(String) -> Error) -> Error {
    error("its type is no payload of the protocol that was opened".to_owned())
}

#[cold]
fn explain(name: &str, fault: Fault) -> String {
    format!("`{name}`: {fault}")
}

impl Codec {
    fn new<T: 'static>(typed: Typed<T>) -> Self {
        Self { id: TypeId::of::<T>(), typed: Box::new(typed) }
    }

    pub(super) fn in_postcard<T: Serialize + DeserializeOwned + 'static>() -> Self {
        Self::new(Typed {
            encode: postcard::encode::<T>,
            decode: |bytes, bounds, slot| within(bytes, bounds, |budget| postcard::decode(bytes, budget, slot)),
            proven: Proven::new(),
        })
    }

    pub(super) fn in_format<T: Serialize + DeserializeOwned + 'static, F: Format>() -> Self {
        Self::new(Typed {
            encode: |value, out, _| encode_checked::<T, F>(value, out),
            decode: |bytes, bounds, slot| {
                within(bytes, bounds, |budget| {
                    guard::read_in::<F, T>(bytes, budget).map(|value| *slot = Some(value)).map_err(Fault::new)
                })
            },
            proven: Proven::new(),
        })
    }
}

/// Runs `read` with the budget for these bytes. To go past that is the error, whatever `read` has made of it.
#[inline]
fn within(bytes: &[u8], bounds: &Bounds, read: impl FnOnce(&Budget) -> Result<(), Fault>) -> Result<usize, Fault> {
    let budget = Budget::new(bytes.len(), bounds);
    let before = budget.memory();
    let outcome = read(&budget).map(|()| before - budget.memory());
    budget.exceeded().map_or(outcome, |excess| Err(Fault::new(excess)))
}

/// What a format loses may depend on the value, as with NaN in JSON, so each one is read back.
fn encode_checked<T: Serialize + DeserializeOwned, F: Format>(value: &T, out: &mut Vec<u8>) -> Result<(), Fault> {
    let start = out.len();
    F::encode(value, out).map_err(|error| Fault::new(format_args!("{} cannot carry it: {error}", F::NAME)))?;
    let bytes = &out[start..];
    match read_back::compare(value, bytes.len(), |budget| guard::read_in::<F, T>(bytes, budget).ok())? {
        RoundTrip::Same | RoundTrip::Unreadable { is_not_finite: false } => Ok(()),
        RoundTrip::Unreadable { is_not_finite: true } => {
            Err(Fault::new(format_args!("it holds a NaN or an infinity, and cannot be read back from {}", F::NAME)))
        }
        RoundTrip::Changed(place) => Err(Fault::new(format_args!(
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
    /// Those that `list` adds, which is called once for each key.
    pub(crate) fn cached(key: TypeId, list: fn(&mut Self)) -> &'static Codecs {
        static KNOWN: LazyLock<Mutex<HashMap<TypeId, &Codecs>>> = LazyLock::new(Mutex::default);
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

    fn find(&self, id: TypeId) -> Option<&dyn Erased> {
        const QUICKER_TO_SCAN: usize = 8;
        let found = match self.0.len() {
            ..=QUICKER_TO_SCAN => self.0.iter().find(|codec| codec.id == id),
            _ => self.0.binary_search_by_key(&id, |codec| codec.id).ok().map(|at| &self.0[at]),
        };
        found.map(|codec| &*codec.typed)
    }

    /// Appends the value's bytes. After an error it may have appended some.
    pub(crate) fn encode(&self, value: &dyn Any, out: &mut Vec<u8>) -> Result<()> {
        self.find(value.type_id()).ok_or_else(|| unlisted(Error::Encode))?.encode_any(value, out)
    }

    /// Fills `place`, and gives the memory that the value took. After an error it may hold a value that must not be used.
    pub(crate) fn decode(&self, bytes: &[u8], bounds: &Bounds, place: Place<'_>) -> Result<usize> {
        self.find(place.payload()).ok_or_else(|| unlisted(Error::Decode))?.decode_any(
            bytes,
            bounds,
            place.into_option(),
        )
    }
}

/// Finds the codecs of one direction, and is quickest for a run of one type.
pub(crate) struct LastCodec(&'static (dyn Any + Send + Sync));

impl LastCodec {
    pub const NONE: Self = Self(&());

    #[inline]
    pub fn find<T: 'static>(&mut self, codecs: &'static Codecs) -> Option<&'static Typed<T>> {
        self.0.downcast_ref().or_else(|| self.replace(codecs, TypeId::of::<T>()).downcast_ref())
    }

    fn replace(&mut self, codecs: &'static Codecs, id: TypeId) -> &'static (dyn Any + Send + Sync) {
        self.0 = codecs.find(id).map_or(&(), |codec| codec as _);
        self.0
    }
}
