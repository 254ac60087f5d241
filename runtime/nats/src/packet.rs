//! The messages of a stream. `docs/nats.md` in the repository has their format.

use std::time::Duration;

use bytes::{Buf, BufMut, Bytes, BytesMut};

pub const HEADER: usize = 17;
/// The format and its version, in the first message each way.
const MAGIC: &[u8; 8] = b"SHADES\0\x01";

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Packet {
    /// How many the sender has sent before it.
    pub number: u64,
    /// How many bytes the receiver may send, counted from the start of the stream.
    pub credit: u64,
    pub body: Body,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Body {
    /// With how long the sender will bear silence.
    Hello(Duration),
    /// Without any, it only gives credit and shows that the sender lives.
    Data(Bytes),
    /// The sender will neither write nor read again.
    Bye,
}

impl Packet {
    pub fn encode(&self) -> Bytes {
        let (kind, body): (u8, &[u8]) = match &self.body {
            Body::Hello(timeout) => {
                let millis = u32::try_from(timeout.as_millis()).unwrap_or(u32::MAX);
                (0, &[&MAGIC[..], &millis.to_be_bytes()].concat())
            }
            Body::Data(data) => (1, data),
            Body::Bye => (2, &[]),
        };
        let mut bytes = BytesMut::with_capacity(HEADER + body.len());
        bytes.put_u8(kind);
        bytes.put_u64(self.number);
        bytes.put_u64(self.credit);
        bytes.put_slice(body);
        bytes.freeze()
    }

    pub fn decode(mut bytes: Bytes) -> Option<Self> {
        (bytes.len() >= HEADER).then_some(())?;
        let (kind, number, credit) = (bytes.get_u8(), bytes.get_u64(), bytes.get_u64());
        let body = match kind {
            0 => {
                let millis = u32::from_be_bytes(bytes.strip_prefix(MAGIC)?.try_into().ok()?);
                Body::Hello(Duration::from_millis(millis.into()))
            }
            1 => Body::Data(bytes),
            2 if bytes.is_empty() => Body::Bye,
            _ => return None,
        };
        Some(Self { number, credit, body })
    }
}
