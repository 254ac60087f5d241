//! Numbers and text in postcard's wire format, version 1.
//!
//! The `postcard` crate would add to each user's build, and this is all that we need of it. The tests compare the two.

/// Why bytes are not a value.
#[derive(Clone, Copy)]
pub enum Malformed {
    TooShort,
    Invalid,
}

pub trait Primitive<'de>: Sized {
    fn write(self, out: &mut Vec<u8>);

    /// Takes one from the start of `bytes`.
    fn read(bytes: &mut &'de [u8]) -> Result<Self, Malformed>;
}

/// Seven bits to a byte, the lowest first. The top bit says that another byte follows.
macro_rules! unsigned {
    ($($type:ty),*) => {$(
        impl Primitive<'_> for $type {
            #[inline(always)]
            fn write(mut self, out: &mut Vec<u8>) {
                let more = |shift: u32| (self >> shift) as u8 | 0x80;
                // Most numbers are short, and worth only one test for room.
                match self as u128 {
                    ..0x80 => out.push(self as u8),
                    0x80..0x4000 => out.extend([more(0), (self >> 7) as u8]),
                    0x4000..0x20_0000 => out.extend([more(0), more(7), (self >> 14) as u8]),
                    _ => {
                        while self >= 0x80 {
                            out.push(self as u8 | 0x80);
                            self >>= 7;
                        }
                        out.push(self as u8);
                    }
                }
            }

            #[inline(always)]
            fn read(bytes: &mut &[u8]) -> Result<Self, Malformed> {
                const LONGEST: usize = <$type>::BITS.div_ceil(7) as usize;
                let mut number = 0;
                for at in 0..LONGEST {
                    let byte = *bytes.get(at).ok_or(Malformed::TooShort)?;
                    number |= Self::from(byte & 0x7f) << (7 * at);
                    // The last byte has room for more bits than are left.
                    if byte < 1 << if at + 1 == LONGEST { Self::BITS % 7 } else { 7 } {
                        *bytes = &bytes[at + 1..];
                        return Ok(number);
                    }
                }
                Err(Malformed::Invalid)
            }
        }
    )*};
}

unsigned!(u16, u32, u64, u128, usize);

/// A type that travels as another.
macro_rules! by_way_of {
    ($($type:ty as $other:ty: |$value:ident| $write:expr, $read:expr;)*) => {$(
        impl<'de> Primitive<'de> for $type {
            #[inline]
            fn write(self, out: &mut Vec<u8>) {
                let $value = self;
                $write.write(out);
            }

            #[inline]
            fn read(bytes: &mut &'de [u8]) -> Result<Self, Malformed> {
                let $value = <$other>::read(bytes)?;
                $read.ok_or(Malformed::Invalid)
            }
        }
    )*};
}

/// The sign goes to the lowest bit, so that a number near zero is short.
macro_rules! zigzag {
    ($($type:ty as $other:ty),*) => {
        by_way_of!($($type as $other: |n| ((n << 1) ^ (n >> (Self::BITS - 1))) as $other, Some((n >> 1) as Self ^ -((n & 1) as Self));)*);
    };
}

zigzag!(i16 as u16, i32 as u32, i64 as u64, i128 as u128);

by_way_of! {
    i8 as u8: |n| n as u8, Some(n as i8);
    bool as u8: |n| u8::from(n), (n < 2).then_some(n == 1);
    f32 as [u8; 4]: |n| n.to_le_bytes(), Some(f32::from_le_bytes(n));
    f64 as [u8; 8]: |n| n.to_le_bytes(), Some(f64::from_le_bytes(n));
    &'de str as &[u8]: |text| text.as_bytes(), str::from_utf8(text).ok();
    char as &str: |text| &*text.encode_utf8(&mut [0; 4]), text.parse().ok();
}

impl Primitive<'_> for u8 {
    #[inline]
    fn write(self, out: &mut Vec<u8>) {
        out.push(self);
    }

    #[inline]
    fn read(bytes: &mut &[u8]) -> Result<Self, Malformed> {
        bytes.split_off_first().copied().ok_or(Malformed::TooShort)
    }
}

impl<const N: usize> Primitive<'_> for [u8; N] {
    #[inline]
    fn write(self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self);
    }

    #[inline]
    fn read(bytes: &mut &[u8]) -> Result<Self, Malformed> {
        bytes.split_off(..N).and_then(|taken| taken.try_into().ok()).ok_or(Malformed::TooShort)
    }
}

impl<'de> Primitive<'de> for &'de [u8] {
    #[inline]
    fn write(self, out: &mut Vec<u8>) {
        self.len().write(out);
        out.extend_from_slice(self);
    }

    #[inline]
    fn read(bytes: &mut &'de [u8]) -> Result<Self, Malformed> {
        let length = usize::read(bytes)?;
        bytes.split_off(..length).ok_or(Malformed::TooShort)
    }
}
