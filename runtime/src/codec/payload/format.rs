//! How payloads are turned into bytes. `docs/payloads.md` in the repository compares the formats.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::codecs::Codec;
use super::postcard;

/// Why a [`Format`] could not write or read a value. Its text goes into [`Encode`](crate::Error::Encode) or
/// [`Decode`](crate::Error::Decode).
pub type FormatError = Box<dyn std::error::Error + Send + Sync>;

/// A serde format for payloads.
///
/// The wire adds the rest: it holds `decode` to the bounds on depth, stack and memory, and has the sender read each
/// value back, so that one which the format would change is refused.
///
/// ```
/// use serde::{Serialize, de::DeserializeOwned};
/// use session_shades::wire::format::{Format, FormatError, Postcard};
///
/// /// Postcard, and then the sum of its bytes.
/// struct Summed;
///
/// fn sum(bytes: &[u8]) -> u8 {
///     bytes.iter().fold(0, |sum, &byte| sum.wrapping_add(byte))
/// }
///
/// impl Format for Summed {
///     const NAME: &'static str = "postcard+sum";
///
///     fn encode<T: Serialize>(value: &T, out: &mut Vec<u8>) -> Result<(), FormatError> {
///         let start = out.len();
///         Postcard::encode(value, out)?;
///         out.push(sum(&out[start..]));
///         Ok(())
///     }
///
///     fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, FormatError> {
///         match bytes {
///             [body @ .., last] if sum(body) == *last => Postcard::decode(body),
///             _ => Err("the sum is wrong".into()),
///         }
///     }
/// }
/// ```
pub trait Format: Sized + 'static {
    /// Peers whose formats have different names refuse each other.
    const NAME: &'static str;

    /// Appends the value's bytes, and leaves those before them alone.
    ///
    /// # Errors
    ///
    /// If the format cannot carry the value.
    fn encode<T: Serialize>(value: &T, out: &mut Vec<u8>) -> Result<(), FormatError>;

    /// Reads a value, on this thread. The bytes are not trusted.
    ///
    /// # Errors
    ///
    /// If they are not exactly one such value.
    fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, FormatError>;

    #[doc(hidden)]
    fn codec<T: Serialize + DeserializeOwned + 'static>() -> Codec {
        Codec::in_format::<T, Self>(None)
    }
}

/// [Postcard](https://docs.rs/postcard) 1, the default: small and fast, but with no names or types in its bytes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Postcard;

impl Format for Postcard {
    const NAME: &'static str = "postcard";

    fn encode<T: Serialize>(value: &T, out: &mut Vec<u8>) -> Result<(), FormatError> {
        Ok(postcard::write_plainly(value, out)?)
    }

    fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, FormatError> {
        Ok(postcard::read_plainly(bytes)?)
    }

    fn codec<T: Serialize + DeserializeOwned + 'static>() -> Codec {
        Codec::in_postcard::<T>()
    }
}

/// CBOR (RFC 8949): binary, with names and types.
#[cfg(feature = "cbor")]
#[derive(Clone, Copy, Debug, Default)]
pub struct Cbor;

#[cfg(feature = "cbor")]
impl Format for Cbor {
    const NAME: &'static str = "cbor";

    fn encode<T: Serialize>(value: &T, out: &mut Vec<u8>) -> Result<(), FormatError> {
        ciborium::into_writer(value, out).map_err(|error| match error {
            ciborium::ser::Error::Io(error) => error.into(),
            ciborium::ser::Error::Value(reason) => reason.into(),
        })
    }

    fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, FormatError> {
        use ciborium::de::Error::{Io, RecursionLimitExceeded, Semantic, Syntax};
        // Ciborium lends a string out of this buffer, and refuses one that is longer.
        let (mut rest, mut scratch) = (bytes, vec![0; bytes.len() + 4]);
        let reason = match ciborium::de::from_reader_with_buffer(&mut rest, &mut scratch) {
            Ok(value) if rest.is_empty() => return Ok(value),
            Ok(_) => format!("{} bytes are left over", rest.len()),
            Err(Io(_)) => "its bytes end before it does".to_owned(),
            Err(Syntax(offset)) => format!("it is not CBOR at byte {offset}"),
            Err(Semantic(_, reason)) => reason,
            Err(RecursionLimitExceeded) => "CBOR is never nested deeper than 256, whatever `max_depth` is".to_owned(),
        };
        Err(reason.into())
    }

    fn codec<T: Serialize + DeserializeOwned + 'static>() -> Codec {
        Codec::in_format::<T, Self>(Some(postcard::StepWriter::of::<T>()))
    }
}

/// JSON, on one line.
#[cfg(feature = "json")]
#[derive(Clone, Copy, Debug, Default)]
pub struct Json;

#[cfg(feature = "json")]
impl Format for Json {
    const NAME: &'static str = "json";

    fn encode<T: Serialize>(value: &T, out: &mut Vec<u8>) -> Result<(), FormatError> {
        let start = out.len();
        serde_json::to_writer(&mut *out, value)?;
        // A `RawValue` is copied with its line breaks, which can only be between tokens.
        // To write each byte lets the loop be vectorised.
        out[start..].iter_mut().for_each(|byte| *byte = if matches!(byte, b'\n' | b'\r') { b' ' } else { *byte });
        Ok(())
    }

    fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, FormatError> {
        let mut deserializer = serde_json::Deserializer::from_slice(bytes);
        if super::guard::is_on() {
            deserializer.disable_recursion_limit();
        }
        let value = T::deserialize(&mut deserializer)?;
        deserializer.end()?;
        Ok(value)
    }

    fn codec<T: Serialize + DeserializeOwned + 'static>() -> Codec {
        Codec::in_format::<T, Self>(Some(postcard::StepWriter::of::<T>()))
    }
}
