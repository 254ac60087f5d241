use std::io::{Read, Write};

use session_shades::{Dual, Dyn, Error, session_types, wire};

use crate::{open, over_tcp};

session_types! {
    #[session(wire)]
    type Calc = &{ add: ?i64.?i64.!i64.Calc, quit: end };
    #[session(wire)]
    type Unrolled = +{ quit: end, add: Sum; +{ add: Sum; Unrolled, quit: end } };
    type Sum = !i64; dual (?i64.!i64);
    #[session(wire)]
    type Hasty = +{ add: !i64.?i64.Hasty, quit: end };
    #[session(wire)]
    type Renamed = +{ plus: !i64.!i64.?i64.Renamed, quit: end };

    #[session(wire)]
    type Dump<0> = end;
    type Dump<N + 1> = !u8.Dump<N>;
    #[session(wire)]
    type Drain<0> = ?u8.end;
    type Drain<N + 1> = Drain<N>;
}

#[test]
fn duals_that_are_written_differently_connect() {
    assert!(over_tcp!(Calc, Unrolled).is_ok());
}

#[test]
fn both_sides_refuse_a_peer_that_is_not_dual() {
    let (a, b) = open(wire::tcp::<Calc>, wire::tcp::<Hasty>);
    assert_eq!((a.err(), b.err()), (Some(Error::NotDual(3)), Some(Error::NotDual(3))));
    assert_eq!(over_tcp!(Calc, Calc).err(), Some(Error::NotDual(1)));
    assert_eq!(over_tcp!(Calc, Renamed).err(), Some(Error::NotDual(1)));
    let at = |n| wire::Options::new().at(n);
    assert_eq!(
        open(|s| at(5).tcp::<Dump<Dyn>>(s), |s| at(6).tcp::<Dual<Dump<Dyn>>>(s)).0.err(),
        Some(Error::NotDual(6))
    );
}

#[test]
fn a_start_that_is_too_far_from_its_first_step_is_not_compared() {
    let at = |n| wire::Options::new().at(n);
    let (far, near) = open(|s| at(u64::MAX).tcp::<Drain<Dyn>>(s), |s| at(1).tcp::<Dump<Dyn>>(s));
    assert!(far.is_ok() && near.is_ok());
}

#[test]
fn a_stranger_and_another_version_are_refused_at_once() {
    for (bytes, error) in
        [(&b"G"[..], Error::Stranger), (b"SSH-2.0", Error::Stranger), (b"SHADES\0\x02", Error::Version(2))]
    {
        // The connection stays open, so waiting for more would hang.
        let (result, _stream) = open(wire::tcp::<Calc>, |mut stream| stream.write_all(bytes).map(|()| stream));
        assert_eq!(result.err(), Some(error));
    }
}

/// These bytes are version 1 of the format. Every later release must still read them, and write them but for its mark.
#[test]
fn the_format_is_as_documented() -> Result<(), Error> {
    let fnv = |bytes: &[u8]| {
        bytes.iter().fold(0x811c_9dc5_u32, |hash, &b| (hash ^ u32::from(b)).wrapping_mul(0x0100_0193)).to_be_bytes()
    };
    let greeting = |kinds: [u8; 2]| {
        let first = [&[kinds[0], 0, 0, 0, 1][..], &fnv(b"go")].concat();
        let second = [kinds[1], 0, 0, 0, 0];
        let levels = [&first[..], &second, b".\0\0\0\0"].into_iter().chain([&[][..]; 13]);
        b"SHADES\0\x01".iter().copied().chain(levels.flat_map(fnv)).collect::<Vec<u8>>()
    };
    session_types! { #[session(wire)] type Tiny = +{ go: !(u16, String).end }; }
    let frames = [&[0, 0, 0, 4, 0][..], &fnv(b"go"), &[0, 0, 0, 5, 1, 0xac, 0x02, 2, b'h', b'i']].concat();

    let (sent, written) = open(
        |stream| wire::tcp::<Tiny>(stream)?.select(TinyChoice::Go)?.send((300, "hi".to_owned()))?.close(),
        |mut stream| {
            let mut written = Vec::new();
            stream.write_all(&greeting(*b"&?")).and(stream.read_to_end(&mut written)).map(|_| written)
        },
    );
    let mut marked = greeting(*b"+!");
    marked[64..68].fill(0);
    assert_eq!((sent?, written?), ((), [marked, frames.clone()].concat()));

    let stored = std::io::Cursor::new([greeting(*b"+!"), frames].concat());
    let TinyChoice::Go(c) = wire::over::<Dual<Tiny>>(stored, std::io::sink())?.offer()?;
    assert_eq!(c.recv()?.0, (300, "hi".to_owned()));
    Ok(())
}
