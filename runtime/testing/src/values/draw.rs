//! Drawing a value through its own `Deserialize`: a deserialiser that makes up whatever it is asked for.

use std::fmt::{self, Display};

use arbitrary::Unstructured;
use serde::de::value::BorrowedStrDeserializer;
use serde::de::{self, DeserializeSeed, Deserializer, EnumAccess, MapAccess, SeqAccess, VariantAccess, Visitor};

use super::leaves::Text;
use super::seen::Seen;

/// After so many items in its sequences, the rest of a value is the least.
const MOST_ITEMS: usize = 1000;
/// And so is all that lies this deep, or a type that holds itself in several places would seldom end.
const DEEPEST_DRAWN: usize = 24;
const DEEPEST: usize = 100;

pub(super) struct Drawer<'a> {
    input: Unstructured<'a>,
    /// Bytes that give the same value.
    pub record: Vec<u8>,
    pub seen: &'a Seen,
    items: usize,
    depth: usize,
    /// The names of the enums that are being drawn.
    enums: Vec<&'static str>,
    /// A type has not said what it wants.
    has_guessed: bool,
}

/// Why no value was drawn.
#[derive(Debug)]
pub(super) struct Refusal {
    pub text: String,
    /// It is no use to try again.
    pub is_final: bool,
}

impl Refusal {
    pub fn last(text: &str) -> Self {
        Self { text: text.to_owned(), is_final: true }
    }
}

impl Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl std::error::Error for Refusal {}

impl de::Error for Refusal {
    fn custom<T: Display>(text: T) -> Self {
        Self { text: text.to_string(), is_final: false }
    }
}

impl<'a> Drawer<'a> {
    pub fn new(bytes: &'a [u8], seen: &'a Seen) -> Self {
        let (input, (record, enums)) = (Unstructured::new(bytes), Default::default());
        Self { input, record, seen, items: 0, depth: 0, enums, has_guessed: false }
    }

    /// The record, and the bytes that are left.
    pub fn finish(self) -> (Vec<u8>, &'a [u8]) {
        (self.record, self.input.take_rest())
    }

    /// After a wrong guess, to try again would only ever give the variants that are easy to guess, and nobody would know.
    pub fn judge(&self, refusal: Refusal) -> Refusal {
        if self.has_guessed {
            Refusal::last("its `Deserialize` does not say what it wants, as with `tag`, `untagged` or `flatten`")
        } else {
            Refusal { text: format!("its `Deserialize` refuses all that is drawn ({refusal})"), ..refusal }
        }
    }

    /// It is 0 once there are no more.
    pub fn byte(&mut self) -> u8 {
        self.input.arbitrary().ok().filter(|_| self.depth < DEEPEST_DRAWN).unwrap_or(0)
    }

    /// Counts an item, and says whether there is room for it.
    pub fn spend(&mut self) -> bool {
        self.items += 1;
        self.items <= MOST_ITEMS
    }

    fn nested<T>(&mut self, draw: impl FnOnce(&mut Self) -> Result<T, Refusal>) -> Result<T, Refusal> {
        if self.depth == DEEPEST {
            return Err(de::Error::custom("it is nested without end"));
        }
        self.depth += 1;
        draw(self).inspect(|_| self.depth -= 1)
    }

    fn fixed<V: Visitor<'static>>(&mut self, length: usize, visitor: V) -> Result<V::Value, Refusal> {
        self.nested(|drawer| visitor.visit_seq(Items { drawer, length: Length::Left(length) }))
    }
}

macro_rules! integers {
    ($($method:ident, $visit:ident: $type:ty;)*) => {$(
        fn $method<V: Visitor<'static>>(self, visitor: V) -> Result<V::Value, Refusal> {
            visitor.$visit(self.integer(<$type>::MAX as u128, <$type>::MIN != 0) as $type)
        }
    )*};
}

macro_rules! methods {
    (|$drawer:ident, $visitor:ident| $($($method:ident($($argument:tt: $type:ty),*))|+ => $body:expr;)*) => {$($(
        fn $method<V: Visitor<'static>>(self, $($argument: $type,)* $visitor: V) -> Result<V::Value, Refusal> {
            let $drawer = self;
            $body
        }
    )+)*};
}

type Name = &'static str;

impl Deserializer<'static> for &mut Drawer<'_> {
    type Error = Refusal;

    integers! {
        deserialize_u8, visit_u8: u8;
        deserialize_u16, visit_u16: u16;
        deserialize_u32, visit_u32: u32;
        deserialize_u64, visit_u64: u64;
        deserialize_u128, visit_u128: u128;
        deserialize_i8, visit_i8: i8;
        deserialize_i16, visit_i16: i16;
        deserialize_i32, visit_i32: i32;
        deserialize_i64, visit_i64: i64;
        deserialize_i128, visit_i128: i128;
    }

    methods! { |drawer, visitor|
        deserialize_bool() => visitor.visit_bool(drawer.flag(|byte| byte % 2 == 1));
        deserialize_f32() => visitor.visit_f32(drawer.float() as f32);
        deserialize_f64() => visitor.visit_f64(drawer.float());
        deserialize_char() => visitor.visit_char(drawer.letter());
        deserialize_str() | deserialize_string() => match drawer.text() {
            Text::Borrowed(text) => visitor.visit_borrowed_str(text),
            Text::Owned(text) => visitor.visit_string(text),
        };
        deserialize_bytes() | deserialize_byte_buf() => visitor.visit_byte_buf(drawer.bytes());
        deserialize_option() => match drawer.has_more(&mut 0, drawer.depth.max(3)) {
            true => drawer.nested(|drawer| visitor.visit_some(drawer)),
            false => visitor.visit_none(),
        };
        deserialize_unit() | deserialize_unit_struct(_: Name) | deserialize_ignored_any() => {
            _ = drawer;
            visitor.visit_unit()
        };
        deserialize_newtype_struct(_: Name) => drawer.nested(|drawer| visitor.visit_newtype_struct(drawer));
        deserialize_seq() => drawer.nested(|drawer| visitor.visit_seq(Items { drawer, length: Length::Drawn(0) }));
        deserialize_map() => drawer.nested(|drawer| visitor.visit_map(Items { drawer, length: Length::Drawn(0) }));
        deserialize_tuple(length: usize) | deserialize_tuple_struct(_: Name, length: usize) => drawer.fixed(length, visitor);
        deserialize_struct(_: Name, fields: &'static [Name]) => drawer.fixed(fields.len(), visitor);
        deserialize_identifier() => {
            drawer.has_guessed = true;
            drawer.deserialize_string(visitor)
        };
        deserialize_any() => {
            drawer.has_guessed = true;
            match drawer.pick(8) {
                0 => visitor.visit_unit(),
                1 => drawer.deserialize_bool(visitor),
                2 | 3 => drawer.deserialize_i64(visitor),
                4 | 5 => drawer.deserialize_string(visitor),
                6 => drawer.deserialize_seq(visitor),
                _ => drawer.deserialize_map(visitor),
            }
        };
    }

    fn deserialize_enum<V: Visitor<'static>>(
        self,
        name: Name,
        variants: &'static [Name],
        visitor: V,
    ) -> Result<V::Value, Refusal> {
        if variants.is_empty() {
            return Err(de::Error::custom("an enum has no variants"));
        }
        let is_least = self.input.is_empty() || self.depth >= DEEPEST_DRAWN;
        let mut pick = self.pick(variants.len());
        if is_least {
            // The first variant may hold the enum itself, so each level tries the next.
            pick = self.enums.iter().filter(|&&outer| outer == name).count() % variants.len().min(256);
            self.record.pop();
            self.record.push(pick as u8);
        }
        self.enums.push(name);
        let value = self.nested(|drawer| visitor.visit_enum(Variant { drawer, name: variants[pick] }));
        self.enums.pop();
        value
    }

    /// An address is then four numbers, and not a text that would have to be guessed.
    fn is_human_readable(&self) -> bool {
        false
    }
}

struct Items<'d, 'a> {
    drawer: &'d mut Drawer<'a>,
    length: Length,
}

enum Length {
    Left(usize),
    /// With the state of [`Drawer::has_more`].
    Drawn(usize),
}

impl SeqAccess<'static> for Items<'_, '_> {
    type Error = Refusal;

    fn next_element_seed<T: DeserializeSeed<'static>>(&mut self, seed: T) -> Result<Option<T::Value>, Refusal> {
        let has_more = match &mut self.length {
            Length::Left(left) => left.checked_sub(1).map(|less| *left = less).is_some(),
            Length::Drawn(promised) => self.drawer.has_more(promised, self.drawer.depth),
        };
        has_more.then(|| seed.deserialize(&mut *self.drawer)).transpose()
    }
}

impl MapAccess<'static> for Items<'_, '_> {
    type Error = Refusal;

    fn next_key_seed<T: DeserializeSeed<'static>>(&mut self, seed: T) -> Result<Option<T::Value>, Refusal> {
        self.next_element_seed(seed)
    }

    fn next_value_seed<T: DeserializeSeed<'static>>(&mut self, seed: T) -> Result<T::Value, Refusal> {
        seed.deserialize(&mut *self.drawer)
    }
}

struct Variant<'d, 'a> {
    drawer: &'d mut Drawer<'a>,
    name: Name,
}

impl EnumAccess<'static> for Variant<'_, '_> {
    type Error = Refusal;
    type Variant = Self;

    fn variant_seed<T: DeserializeSeed<'static>>(self, seed: T) -> Result<(T::Value, Self), Refusal> {
        Ok((seed.deserialize(BorrowedStrDeserializer::new(self.name))?, self))
    }
}

impl VariantAccess<'static> for Variant<'_, '_> {
    type Error = Refusal;

    fn unit_variant(self) -> Result<(), Refusal> {
        Ok(())
    }

    fn newtype_variant_seed<T: DeserializeSeed<'static>>(self, seed: T) -> Result<T::Value, Refusal> {
        seed.deserialize(self.drawer)
    }

    fn tuple_variant<V: Visitor<'static>>(self, length: usize, visitor: V) -> Result<V::Value, Refusal> {
        self.drawer.fixed(length, visitor)
    }

    fn struct_variant<V: Visitor<'static>>(self, fields: &'static [Name], visitor: V) -> Result<V::Value, Refusal> {
        self.drawer.fixed(fields.len(), visitor)
    }
}
