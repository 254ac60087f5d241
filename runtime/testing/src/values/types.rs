//! The payload types of a protocol, by their ids.

use std::any::{Any, TypeId, type_name};
use std::collections::HashMap;
use std::fmt::Debug;
use std::marker::PhantomData;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use arbitrary::Unstructured;
use ciborium::Value;
use serde::{Deserialize, Serialize};
use session_shades::__private::testing::{Catalogue, Testable, probe};
use session_shades::__private::wire::Lists;
use session_shades::wire::transport::Place;

use super::draw::{Drawer, Refusal};
use super::seen::Seen;
use super::show;
use crate::random::Rng;

/// How often a type may refuse what is drawn for it.
const ATTEMPTS: usize = 200;

/// A payload of any type.
pub(crate) trait Drawn: Any {
    fn fill(self: Box<Self>, place: Place<'_>) -> session_shades::Result<()>;
}

impl<T: Any> Drawn for T {
    fn fill(self: Box<Self>, place: Place<'_>) -> session_shades::Result<()> {
        place.fill(*self)
    }
}

/// The user's way to draw a type.
#[derive(Clone)]
pub(crate) struct Generator {
    id: TypeId,
    name: &'static str,
    draw: Arc<Draw>,
}

type Draw = dyn Fn(&mut Unstructured<'_>) -> arbitrary::Result<Box<dyn Drawn>> + Send + Sync;

impl Generator {
    pub fn new<T: 'static>(
        draw: impl Fn(&mut Unstructured<'_>) -> arbitrary::Result<T> + Send + Sync + 'static,
    ) -> Self {
        Self { id: TypeId::of::<T>(), name: type_name::<T>(), draw: Arc::new(move |input| Ok(Box::new(draw(input)?))) }
    }
}

type AsDebug = fn(&dyn Any) -> Option<&dyn Debug>;

#[derive(Default)]
struct Type {
    name: &'static str,
    /// The protocol, or another of its invocation, is known to have such a payload.
    is_listed: AtomicBool,
    /// It is a type argument, so what it implements is not known.
    is_argument: bool,
    generator: Option<Arc<Draw>>,
    debug: Option<AsDebug>,
    serialize: Option<fn(&dyn Any) -> Option<Value>>,
    deserialize: Option<Deserializers>,
}

#[derive(Clone, Copy)]
struct Deserializers {
    draw: fn(&mut Drawer<'_>) -> Result<Box<dyn Drawn>, Refusal>,
    copy: fn(&Value) -> Option<Box<dyn Drawn>>,
}

#[derive(Default)]
pub(crate) struct Types(HashMap<TypeId, Type>);

/// A list of types in the making. `Arguments` says what it asks of those that are type arguments.
pub struct List<Arguments>(Types, PhantomData<Arguments>);

pub struct WithSerde;
pub struct Anything;

impl<T: Serialize + Deserialize<'static> + 'static, Side> Lists<T, Side> for List<WithSerde> {
    fn add(&mut self) {
        self.serialize::<T>();
        self.deserialize::<T>();
    }
}

impl<T: ?Sized + 'static, Side> Lists<T, Side> for List<Anything> {
    fn add(&mut self) {
        self.0.entry::<T>().is_argument = true;
    }
}

impl<Arguments> Catalogue for List<Arguments> {
    fn named<T: ?Sized + 'static>(&mut self) {
        self.0.entry::<T>();
    }

    fn debug<T: Debug + 'static>(&mut self) {
        self.0.entry::<T>().debug = Some(|value| Some(value.downcast_ref::<T>()?));
    }

    fn serialize<T: Serialize + 'static>(&mut self) {
        self.0.entry::<T>().serialize = Some(|value| Value::serialized(value.downcast_ref::<T>()?).ok());
    }

    fn deserialize<T: Deserialize<'static> + 'static>(&mut self) {
        self.0.entry::<T>().deserialize = Some(Deserializers {
            draw: |drawer| Ok(Box::new(T::deserialize(drawer)?)),
            copy: |parts| Some(Box::new(parts.deserialized::<T>().ok()?)),
        });
    }
}

impl<Arguments> List<Arguments> {
    /// The types of `P`, and the commonest others, as one argument without serde hides what the rest have.
    pub(crate) fn of<P: Testable<Self>>() -> Self {
        let mut list = Self(Types::common(), PhantomData);
        P::list(&mut list);
        list
    }

    pub(crate) fn with_generators(self, generators: &[Generator]) -> Types {
        let Types(mut types) = self.0;
        for Generator { id, name, draw } in generators {
            types.entry(*id).or_insert_with(|| Type::named(name)).generator = Some(draw.clone());
        }
        Types(types)
    }
}

impl Types {
    fn common() -> Self {
        let mut list = List(Self::default(), PhantomData::<Anything>);
        let all = &mut list;
        probe!(all, (), bool, char, u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize, f32, f64);
        probe!(all, String, &'static str, Vec<u8>, Vec<String>);
        list.0.0.values().for_each(|known| known.is_listed.store(false, Relaxed));
        list.0
    }

    fn entry<T: ?Sized + 'static>(&mut self) -> &mut Type {
        let known = self.0.entry(TypeId::of::<T>()).or_insert_with(|| Type::named(type_name::<T>()));
        known.is_listed.store(true, Relaxed);
        known
    }

    /// The error for a generator that no payload has had a use for. A literal easily has another type than was meant.
    pub fn needless_generator(&self) -> Option<String> {
        let needless = self.0.values().filter(|known| known.generator.is_some() && !known.is_listed.load(Relaxed));
        let name = show::short(needless.map(|known| known.name).min()?);
        Some(format!(
            "`payload` or `examples` was given for `{name}`, and no payload has that type\n\
             help: give values of a payload's whole type, such as `\"a\".to_owned()` or `1_u32`"
        ))
    }

    /// Remembers a value that either side has sent, and gives its text.
    pub fn note(&self, value: &dyn Any, seen: &mut Seen) -> String {
        let Some(known) = self.0.get(&value.type_id()) else { return "_".to_owned() };
        let parts = known.serialize.and_then(|serialize| serialize(value));
        let text = match (known.debug.and_then(|debug| debug(value)), &parts) {
            (Some(value), _) => show::clipped(value),
            (None, Some(parts)) => show::clipped(&show::Parts(parts)),
            (None, None) => format!("<{}>", show::short(known.name)),
        };
        parts.into_iter().for_each(|parts| seen.add(value.type_id(), parts));
        text
    }

    /// Draws a value from `bytes`, and replaces those by ones that give it plainly. The error is for the user.
    pub fn draw(&self, id: TypeId, bytes: &mut Vec<u8>, seen: &mut Seen) -> Result<Box<dyn Drawn>, String> {
        // Types that grow without bound cannot be listed.
        let unlisted = Type { is_argument: true, ..Type::named("T") };
        let known = self.0.get(&id).unwrap_or(&unlisted);
        known.is_listed.store(true, Relaxed);
        let mut rng = Rng(bytes.iter().take(8).fold(0, |seed, &byte| seed << 8 | u64::from(byte)));
        let mut reason = String::new();
        for attempt in 0..ATTEMPTS {
            match known.attempt(id, bytes, seen) {
                Ok(value) => return Ok(value),
                Err(Refusal { text, is_final }) => {
                    reason = text;
                    if is_final {
                        break;
                    }
                }
            }
            *bytes = if attempt == 0 { Drawer::for_borrowed_text() } else { rng.bytes() };
        }
        let name = show::short(known.name);
        Err(match known.generator {
            Some(_) => format!("the function that was given for `{name}` draws no value: {reason}"),
            None => format!(
                "the peer cannot draw a `{name}`: {reason}\n\
                 help: give it a way with `.payload::<{name}>(|u| ..)`, or some values with `.examples([..])`"
            ),
        })
    }
}

impl Type {
    fn named(name: &'static str) -> Self {
        Self { name, ..Self::default() }
    }

    fn attempt(&self, id: TypeId, bytes: &mut Vec<u8>, seen: &mut Seen) -> Result<Box<dyn Drawn>, Refusal> {
        if let Some(generator) = &self.generator {
            // Only what it has given itself is used again, as the code under test may send what it must not be sent.
            let mut drawer = Drawer::new(bytes, seen);
            let earlier = drawer.again(seen.generated(id)).cloned();
            let (mut record, rest) = drawer.finish();
            let source = earlier.unwrap_or_else(|| {
                record.extend(rest);
                rest.to_vec()
            });
            let value = generator(&mut Unstructured::new(&source)).map_err(serde::de::Error::custom);
            seen.add_generated(id, source);
            return value.inspect(|_| *bytes = record);
        }
        let Deserializers { draw, copy } = self.deserialize.ok_or_else(|| {
            Refusal::last(match self.is_argument {
                true => "it comes from a type argument, and not all of those have `Serialize` and `Deserialize`",
                false => "it has no `Deserialize`",
            })
        })?;
        let mut drawer = Drawer::new(bytes, seen);
        let value = match drawer.again(seen.values(id)).and_then(copy) {
            Some(value) => value,
            None => draw(&mut drawer).map_err(|refusal| drawer.judge(refusal))?,
        };
        *bytes = drawer.finish().0;
        Ok(value)
    }
}
