//! How each payload type of a protocol is serialised. `send` itself asks nothing of a payload, so it is looked up.

use std::any::{Any, TypeId, type_name};
use std::collections::HashMap;
use std::sync::{LazyLock, Mutex};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Bounds;
use super::fault::Fault;
use super::format::Format;
use super::format_codec::FormatCodec;
use super::guard::Budget;
use super::postcard::marks::{NewSteps, SlotSet};
use super::postcard::{PostcardCodec, StepWriter, Written};
use super::read_back::Copier;
use super::shape::Incoming;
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
    copier: Copier,
    format: InFormat,
}

enum InFormat {
    Postcard(PostcardCodec),
    Other(FormatCodec),
}

impl Codec {
    fn new<T: Serialize + 'static>(format: InFormat) -> Self {
        Self { id: TypeId::of::<T>(), name: type_name::<T>(), copier: Copier::of::<T>(), format }
    }

    pub(super) fn in_postcard<T: Serialize + DeserializeOwned + 'static>() -> Self {
        Self::new::<T>(InFormat::Postcard(PostcardCodec::of::<T>()))
    }

    pub(super) fn in_format<T: Serialize + DeserializeOwned + 'static, F: Format>(steps: Option<StepWriter>) -> Self {
        Self::new::<T>(InFormat::Other(FormatCodec::of::<T, F>(steps)))
    }

    pub(crate) fn postcard(&self) -> Option<&PostcardCodec> {
        if let InFormat::Postcard(postcard) = &self.format { Some(postcard) } else { None }
    }

    pub(crate) fn id(&self) -> TypeId {
        self.id
    }

    /// Appends the value's bytes, and gives its steps that are not `known`. After an error it may have appended some.
    pub(crate) fn write(&self, value: &dyn Any, out: &mut Vec<u8>, known: &SlotSet) -> Written {
        match &self.format {
            InFormat::Postcard(postcard) => postcard.writer.write(value, out, known),
            InFormat::Other(format) => format.encode(&self.copier, value, out).map(|()| None),
        }
    }

    /// Checks the bytes of a value that has taken these steps.
    pub(crate) fn prove(&self, value: &dyn Any, bytes: &[u8], steps: &mut NewSteps) -> Result<(), Fault> {
        self.postcard().map_or(Ok(()), |postcard| postcard.prove(&self.copier, value, bytes, steps))
    }

    /// Fills `slot`, which is an `Option` of the type, and gives the memory that the value took. After an error it may
    /// hold a value that must not be used.
    pub(crate) fn decode(
        &self,
        bytes: &[u8],
        shape: Option<&mut Incoming>,
        bounds: &Bounds,
        slot: &mut dyn Any,
    ) -> Result<usize, Fault> {
        let budget = Budget::new(bytes.len(), bounds);
        let before = budget.memory();
        let decoded = match (&self.format, shape) {
            (InFormat::Postcard(postcard), None) => return (postcard.decode_quickly)(bytes, bounds, slot),
            (InFormat::Postcard(postcard), Some(shape)) => {
                shape.check(self.id, bytes, &mut |observer| postcard.decode(bytes, Some(observer), &budget, slot))
            }
            (InFormat::Other(format), _) => format.decode(bytes, &budget, slot),
        };
        budget.outcome(before, decoded)
    }

    #[cold]
    pub(crate) fn error(&self, error: fn(String) -> Error, fault: Fault) -> Error {
        error(format!("`{}`: {fault}", self.name))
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

    /// The codec of a type, and its position. `error` says which step has failed, if there is none.
    pub(crate) fn find(&self, id: TypeId, error: fn(String) -> Error) -> Result<(usize, &Codec)> {
        const QUICKER_TO_SCAN: usize = 8;
        let position = match self.0.len() {
            ..=QUICKER_TO_SCAN => self.0.iter().position(|codec| codec.id == id),
            _ => self.0.binary_search_by_key(&id, |codec| codec.id).ok(),
        };
        position.map(|at| (at, &self.0[at])).ok_or_else(|| error(Fault::unlisted().to_string()))
    }
}
