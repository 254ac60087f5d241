//! The handshake as bytes, as `docs/handshake.md` gives it. Every later release must still read and write them.

use std::io::{Cursor, Read, Write, sink};

use session_shades::{Error, Result, session_types, wire};

use crate::over_tcp;

session_types! { #[session(wire)] type Tiny = +{ go: !u8.end }; }

/// `+{ go: !_.end }`, as the one equation of the definition that the root calls.
const TINY: &[u8] = b"\x04<\x01\x00\x00.\x00\x00!\x01\x01\x00+\x01\x02\x01\x02go\x01\x01\x00\x03\x00";
/// `&{ go: ?_.end, no: end }`, with no definition.
const WIDER: &[u8] = b"\x03.\x00\x00?\x01\x00\x00&\x02\x01\x00\x02\x02go\x02no\x00\x02";

/// A marked greeting whose first level has this hash, and a description.
fn said(first: u32, description: &[u8]) -> Vec<u8> {
    let levels = [first, 0, 1].into_iter().chain([0; 13]).flat_map(u32::to_be_bytes).collect::<Vec<u8>>();
    [&b"SHADES\0\x01"[..], &levels, &(description.len() as u32).to_be_bytes(), description].concat()
}

fn opened(bytes: Vec<u8>) -> Result<()> {
    wire::over::<Tiny>(Cursor::new(bytes), sink()).map(drop)
}

#[test]
fn the_side_with_the_lesser_first_level_describes_itself_first() {
    let ours = [&(TINY.len() as u32).to_be_bytes(), TINY].concat();
    for (first, we_speak_first) in [(u32::MAX, true), (1, false)] {
        let (opened, heard) = over_tcp(wire::tcp::<Tiny>, |mut stream| {
            let (theirs, mut heard) = (said(first, WIDER), vec![0; 72 + ours.len()]);
            let (before, after) = theirs.split_at(if we_speak_first { 72 } else { theirs.len() });
            stream.write_all(before)?;
            stream.read_exact(&mut heard)?;
            stream.write_all(after).map(|()| heard)
        });
        assert_eq!((opened.err(), &heard.unwrap()[72..]), (None, &ours[..]));
    }
}

#[test]
fn what_a_later_release_may_add_is_passed_over() {
    assert_eq!(opened(said(1, &[WIDER, b"and more"].concat())), Ok(()));
    assert_eq!(opened(said(1, b"\x02@\x01\x07\x00&\x01\x00\x01\x02go\x00\x01")), Ok(()), "a node of a new kind");
}

#[test]
fn a_bad_description_is_an_error() {
    let is_malformed =
        |bytes| matches!(opened(said(1, bytes)), Err(Error::Unexpected { found: "a malformed one", .. }));
    assert!(is_malformed(&WIDER[..9]));
    assert!(is_malformed(b"\x01?\x01\x00\x00\x00\x00"), "a node that is its own child");
    assert!(is_malformed(b"\x01<\x01\x00\x00\x00\x00"), "a call of no definition");
    assert!(is_malformed(b"\xff\xff\xff\xff\xff\xff\xff\xff\x7f"), "more nodes than bytes");
    let huge = [&said(1, &[])[..72], &[0, 4, 0, 1]].concat();
    assert!(matches!(opened(huge), Err(Error::FrameTooLarge { length: 0x4_0001, limit: 0x4_0000, .. })));
    assert_eq!(opened(said(1, WIDER)[..80].to_vec()), Err(Error::Truncated));
    let error = opened(said(1, b"\x03.\x00\x00+\x01\x00\x01\x03a\nb&\x01\x01\x01\x02go\x00\x02")).unwrap_err();
    assert!(error.to_string().ends_with(r"the peer would select from `{ a\nb }`"), "{error}");
}

#[test]
fn a_description_that_never_shows_a_step_costs_bounded_memory() {
    // `X<[]>`, where `X<S> = X<[A, ..S]>` comes before a second equation.
    let nodes = b"\x04[\x00\x00<\x02\x00\x00\x00[\x01\x00\x01\x01A<\x02\x00\x02\x00";
    let growing = &[&nodes[..], b"\x01\x02\x01_\x00\x00\x03\x01_\x00\x00\x00\x01"].concat();
    let counted = allocation_counter::measure(|| assert_eq!(opened(said(1, growing)), Ok(())));
    assert!((1 << 20..32 << 20).contains(&counted.bytes_max), "{} bytes", counted.bytes_max);
}

#[test]
fn a_peer_with_no_description_is_judged_by_its_greeting() {
    assert_eq!(opened(said(1, &[])), Err(Error::NotDual(1)));
}

#[test]
fn another_format_is_refused_by_name() {
    let mut greeting = [&b"SHADES\x01\x01\0\0\0\x01json"[..], &[0; 56]].concat();
    let error = opened(greeting.clone()).unwrap_err();
    assert_eq!(error.to_string(), "the peer's payloads are in the format `json`, and ours in `postcard`");
    greeting[7] = 2;
    assert_eq!(opened(greeting), Err(Error::Version(0x0102)));
}

#[test]
fn peers_with_one_format_are_checked_like_any_others() {
    session_types! { #[session(wire)] type Wider = &{ go: ?u8.end, no: end }; }
    let json = wire::Options::new().format(wire::format::Json);
    let (near, far) = over_tcp(|stream| json.tcp::<Tiny>(stream), |stream| json.tcp::<Wider>(stream));
    assert_eq!((near.err(), far.err()), (None, None));
    let (near, far) = over_tcp(|stream| json.tcp::<Tiny>(stream), |stream| json.tcp::<Tiny>(stream));
    assert_eq!((near.err(), far.err()), (Some(Error::NotDual(1)), Some(Error::NotDual(1))));
    let (near, far) = over_tcp(|stream| json.tcp::<Tiny>(stream), wire::tcp::<Wider>);
    assert!(matches!(
        (near, far),
        (Err(Error::Format { ours: "json", .. }), Err(Error::Format { ours: "postcard", .. }))
    ));
    let released = [&b"SHADES\0\x01"[..], &[0; 64]].concat();
    assert!(matches!(json.over::<Tiny>(Cursor::new(released), sink()), Err(Error::Format { .. })));
}
