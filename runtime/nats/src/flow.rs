//! One end of a stream, without I/O: it numbers what it sends, checks what comes, and keeps the accounts of credit.

use std::time::Duration;
use std::{fmt, io};

use bytes::{Buf, Bytes, BytesMut};
use session_shades::__private::wire::{Credit, Window};

use crate::packet::{Body, Packet};

/// The most that waits to be published, however much credit the peer gives.
const MOST_UNSENT: usize = 256 << 10;

/// In a goodbye that answers none, the credit is this and the number of bytes that its sender has read.
const LEAVES_FIRST: u64 = 1 << 63;

/// Why a stream has ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Ending {
    /// A side said goodbye, and all before that has arrived.
    Closed,
    Gap {
        expected: u64,
        found: u64,
    },
    Malformed,
    Overrun,
    Silent(Duration),
    Vanished,
    Broker(String),
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Closed => f.write_str("the stream is closed"),
            Self::Gap { expected, found } => {
                write!(f, "NATS lost a message: number {found} came in place of {expected}")
            }
            Self::Malformed => f.write_str("the peer sent a NATS message that is no part of a stream"),
            Self::Overrun => f.write_str("the peer sent more than it had credit for"),
            Self::Silent(timeout) => write!(f, "nothing has come from the peer for {timeout:?}"),
            Self::Vanished => f.write_str("the peer has left NATS without a goodbye"),
            Self::Broker(reason) => write!(f, "NATS failed: {reason}"),
        }
    }
}

impl From<&Ending> for io::Error {
    fn from(ending: &Ending) -> Self {
        // Only a goodbye may become `Disconnected`, which promises that nothing was lost.
        let kind = match ending {
            Ending::Closed => io::ErrorKind::BrokenPipe,
            Ending::Gap { .. } | Ending::Malformed | Ending::Overrun => io::ErrorKind::InvalidData,
            Ending::Silent(_) => io::ErrorKind::TimedOut,
            Ending::Vanished => io::ErrorKind::HostUnreachable,
            Ending::Broker(_) => io::ErrorKind::NetworkDown,
        };
        Self::new(kind, ending.to_string())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Open,
    /// The user has closed or dropped the stream.
    Leaving,
    SaidBye,
}

#[derive(Debug)]
pub struct Flow {
    window: Window,
    credit: Credit,
    stage: Stage,
    ending: Option<Ending>,
    unsent: BytesMut,
    unread: BytesMut,
    packets_sent: u64,
    packets_received: u64,
    /// The peer has left without all that was written.
    has_loss: bool,
}

impl Flow {
    pub fn new(window: usize) -> Self {
        Self {
            window: Window::new(window),
            credit: Credit::default(),
            stage: Stage::Open,
            ending: None,
            unsent: BytesMut::new(),
            unread: BytesMut::new(),
            packets_sent: 0,
            packets_received: 0,
            has_loss: false,
        }
    }

    pub fn ending(&self) -> Option<&Ending> {
        self.ending.as_ref()
    }

    pub fn has_said_bye(&self) -> bool {
        self.stage == Stage::SaidBye
    }

    pub fn has_loss(&self) -> bool {
        self.has_loss
    }

    /// The first reason stands.
    pub fn end(&mut self, ending: Ending) {
        self.ending.get_or_insert(ending);
    }

    /// Gives whether this is news.
    pub fn leave(&mut self) -> bool {
        let was_open = self.stage == Stage::Open;
        if was_open {
            self.stage = Stage::Leaving;
        }
        was_open
    }

    /// Takes as many of the bytes as there is credit for, so that none which is taken ever waits for the peer.
    pub fn write(&mut self, bytes: &[u8]) -> Result<usize, &Ending> {
        match (&self.ending, self.stage) {
            (Some(ending), _) => Err(ending),
            (None, Stage::Leaving | Stage::SaidBye) => Err(&Ending::Closed),
            (None, Stage::Open) => {
                let count = bytes.len().min(self.credit.left()).min(MOST_UNSENT - self.unsent.len());
                self.unsent.extend_from_slice(&bytes[..count]);
                self.credit.spend(count);
                Ok(count)
            }
        }
    }

    /// What has arrived in order, which stays to be read after any ending.
    pub fn unread(&self) -> &[u8] {
        &self.unread
    }

    pub fn consume(&mut self, count: usize) {
        self.unread.advance(count);
        self.window.consume(count);
    }

    /// Less credit than this waits for a packet that is going anyway.
    pub fn owes_credit(&self) -> bool {
        self.window.is_due()
    }

    /// Gives `body` the next number, and the credit to date.
    pub fn stamp(&mut self, body: Body) -> Packet {
        self.packets_sent += 1;
        Packet { number: self.packets_sent - 1, credit: self.window.grant(), body }
    }

    /// The next packet to publish, with up to `chunk` bytes.
    pub fn next_packet(&mut self, chunk: usize, is_beat_due: bool) -> Option<Packet> {
        let body = match self.stage {
            Stage::SaidBye => return None,
            Stage::Open | Stage::Leaving if self.ending.is_some() => {
                // A goodbye says that nothing is missing in either direction, so after a failure it shows a gap.
                self.packets_sent += u64::from(self.ending != Some(Ending::Closed));
                Body::Bye
            }
            _ if !self.unsent.is_empty() => Body::Data(self.unsent.split_to(self.unsent.len().min(chunk)).freeze()),
            Stage::Leaving => Body::Bye,
            Stage::Open if is_beat_due || self.owes_credit() => Body::Data(Bytes::new()),
            Stage::Open => return None,
        };
        let mut packet = self.stamp(body);
        if packet.body == Body::Bye {
            self.stage = Stage::SaidBye;
            if self.ending.is_none() {
                packet.credit = LEAVES_FIRST | self.window.read();
            }
        }
        Some(packet)
    }

    /// Takes a message from the peer. Gives its time-out if that was its greeting.
    pub fn receive(&mut self, message: Bytes) -> Option<Duration> {
        self.ending.is_none().then_some(())?;
        self.accept(message).unwrap_or_else(|ending| {
            self.end(ending);
            None
        })
    }

    fn accept(&mut self, message: Bytes) -> Result<Option<Duration>, Ending> {
        let Packet { number, credit, body } = Packet::decode(message).ok_or(Ending::Malformed)?;
        if number != self.packets_received {
            return Err(Ending::Gap { expected: self.packets_received, found: number });
        }
        self.packets_received = number + 1;
        self.credit.raise(credit);
        match (body, number) {
            (Body::Hello(timeout), 0) => Ok(Some(timeout)),
            (Body::Hello(_), _) | (_, 0) => Err(Ending::Malformed),
            (Body::Bye, _) => {
                let has_unread = credit.checked_sub(LEAVES_FIRST).is_some_and(|read| read < self.credit.sent());
                self.has_loss = has_unread || !self.unsent.is_empty();
                Err(Ending::Closed)
            }
            (Body::Data(data), _) if !self.window.admits(self.unread.len() + data.len()) => Err(Ending::Overrun),
            (Body::Data(data), _) => {
                self.unread.extend_from_slice(&data);
                Ok(None)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn runs() -> u64 {
        std::env::var("FUZZ_RUNS").map_or(2000, |runs| runs.parse().unwrap())
    }

    fn pair(window: usize) -> [Flow; 2] {
        let mut ends = [Flow::new(window), Flow::new(window)];
        let [a, b] = ends.each_mut().map(|end| end.stamp(Body::Hello(Duration::from_secs(1))).encode());
        assert_eq!([ends[0].receive(b), ends[1].receive(a)], [Some(Duration::from_secs(1)); 2]);
        ends
    }

    /// Sends `text` at a random pace, with `broker` between the ends. Gives what was read, and how the reader ended.
    fn carry(
        text: &[u8],
        random: &mut fastrand::Rng,
        mut broker: impl FnMut(Bytes, &mut fastrand::Rng) -> Vec<Bytes>,
    ) -> (Vec<u8>, Option<Ending>) {
        let window = random.usize(1..40);
        let ([mut writer, mut reader], mut rest, mut read) = (pair(window), text, Vec::new());
        for _ in 0..100 * (text.len() + 1) {
            rest = &rest[writer.write(&rest[..random.usize(..=rest.len())]).unwrap_or(0)..];
            if rest.is_empty() {
                writer.leave();
            }
            let packet = writer.next_packet(random.usize(1..20), random.u8(..10) == 0);
            for message in packet.map(|packet| broker(packet.encode(), random)).unwrap_or_default() {
                reader.receive(message);
            }
            assert!(reader.unread().len() <= window);
            let count = random.usize(..=reader.unread().len());
            read.extend(&reader.unread()[..count]);
            reader.consume(count);
            reader.next_packet(1, false).map(|packet| writer.receive(packet.encode()));
            if reader.ending().is_some() && reader.unread().is_empty() {
                break;
            }
        }
        (read, reader.ending)
    }

    #[test]
    fn all_arrives_through_any_window() {
        for seed in 0..runs() {
            let (mut random, text) = (fastrand::Rng::with_seed(seed), Vec::from_iter(0..seed as u8));
            assert_eq!(carry(&text, &mut random, |message, _| vec![message]), (text, Some(Ending::Closed)), "{seed}");
        }
    }

    #[test]
    fn a_message_that_is_lost_repeated_or_late_never_gives_wrong_bytes() {
        let (text, mut gaps) = (Vec::from_iter(0..100), 0);
        for seed in 0..runs() {
            let mut held = Vec::new();
            let (read, ending) = carry(&text, &mut fastrand::Rng::with_seed(seed), |message, random| {
                match random.u8(..60) {
                    0 => return vec![],
                    1 => return vec![message.clone(), message],
                    2 => held.push(message),
                    _ => return std::iter::once(message).chain(held.drain(..)).collect(),
                }
                vec![]
            });
            assert!(text.starts_with(&read) && (read == text || ending != Some(Ending::Closed)), "{seed}");
            gaps += u64::from(matches!(ending, Some(Ending::Gap { .. })));
        }
        assert!(gaps > runs() / 4);
    }

    /// `FUZZ_RUNS` makes it longer.
    #[test]
    fn damaged_messages_give_bytes_or_errors() {
        let mut endings = std::collections::HashSet::new();
        for seed in 0..runs() {
            let (_, ending) = carry(&[7; 50], &mut fastrand::Rng::with_seed(seed), |message, random| {
                let (mut bytes, at) = (message.to_vec(), random.usize(..message.len()));
                match random.u8(..40) {
                    0 => bytes.truncate(at),
                    1 => bytes[at] = random.u8(..),
                    2 => bytes[0] = random.u8(..4),
                    3 => bytes[at..].fill(0xff),
                    4 => bytes.extend([0; 30]),
                    _ => {}
                }
                if let Some(packet) = Packet::decode(bytes.clone().into()) {
                    assert_eq!(packet.encode(), bytes);
                }
                vec![bytes.into()]
            });
            endings.insert(ending.as_ref().map(std::mem::discriminant));
        }
        assert!(endings.len() >= 4, "only {} kinds of ending", endings.len());
    }

    #[test]
    fn a_goodbye_shows_whether_its_sender_has_all() {
        for (is_read, is_answer) in [(true, false), (false, false), (false, true)] {
            let [mut writer, mut reader] = pair(10);
            assert_eq!(writer.write(b"last"), Ok(4));
            reader.receive(writer.next_packet(10, false).unwrap().encode());
            reader.consume(if is_read { 4 } else { 0 });
            writer.leave();
            let bye = writer.next_packet(10, false).unwrap().encode();
            if is_answer {
                reader.receive(bye);
            }
            reader.leave();
            writer.receive(reader.next_packet(10, false).unwrap().encode());
            assert_eq!((writer.ending(), writer.has_loss()), (Some(&Ending::Closed), !is_read && !is_answer));
        }
    }

    #[test]
    fn an_end_that_fails_with_bytes_unsent_does_not_seem_to_have_closed() {
        let [mut writer, mut reader] = pair(10);
        assert_eq!(writer.write(b"lost"), Ok(4));
        writer.end(Ending::Malformed);
        reader.receive(writer.next_packet(10, false).unwrap().encode());
        assert_eq!(reader.ending(), Some(&Ending::Gap { expected: 1, found: 2 }));
    }
}
