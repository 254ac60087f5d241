//! CBOR and JSON: what postcard cannot carry travels, nothing arrives changed, and the bounds hold.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::fmt::Debug;
use std::net::{IpAddr, Ipv6Addr, SocketAddrV6};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use serde_json::{Value, json};
use session_shades::Result;
use session_shades::wire::Options;
use session_shades::wire::format::{Cbor, Format, Json, Postcard};

use crate::{Payload, assert_says, between, decoded, on_a_thread};

/// The outcomes in CBOR and in JSON.
fn in_both<A: Payload + Clone, B: Payload>(value: A) -> [Result<B>; 2] {
    let (cbor, json) = (Options::new().format(Cbor), Options::new().format(Json));
    [between(value.clone(), cbor, cbor), between(value, json, json)]
}

#[track_caller]
fn travels<T: Payload + Clone + Debug + PartialEq>(value: T) {
    assert_eq!(in_both(value.clone()), [Ok(value.clone()), Ok(value)]);
}

#[track_caller]
fn is_refused<T: Payload + Clone + Debug>(value: T, words: &[&str]) {
    for outcome in in_both::<T, T>(value) {
        assert_says(outcome, words);
    }
}

#[test]
fn what_postcard_cannot_carry_travels() {
    payloads! {
        #[serde(tag = "type")]
        enum Tagged { Stop, Move { x: u32 } }
        #[serde(tag = "t", content = "c")]
        enum Adjacent { Stop, Pair(u8, i8), Move { x: u32 } }
        #[serde(untagged)]
        enum Untagged { Number(i64), Text(String), List(Vec<Untagged>) }
        struct Flat { #[serde(skip_serializing_if = "Option::is_none")] id: Option<u8>, #[serde(flatten)] rest: Tagged }
        enum Command { #[serde(skip)] _Internal, Read(String), Delete(String) }
    }
    travels((Tagged::Stop, [Adjacent::Stop, Adjacent::Pair(1, -1), Adjacent::Move { x: 1 }]));
    travels(Untagged::List(vec![Untagged::Number(-1), Untagged::Text("a\n\"b\"".into())]));
    travels([None, Some(1)].map(|id| Flat { id, rest: Tagged::Move { x: 2 } }));
    travels([Command::Read("a".into()), Command::Delete("é".repeat(5000))]);
    travels(json!({ "a": [1, -2, 0.5, null, true], "b": { "c": u64::MAX } }));
    travels((
        HashMap::<_, _>::from_iter((0..50_u8).map(|key| (key, ()))),
        HashSet::<i8>::from_iter(-9..9),
        vec![0_u8, 255],
    ));
}

#[test]
fn numbers_arrive_exactly() {
    travels((u128::MAX, i128::MIN, u64::MAX, i64::MIN, f64::MAX, f64::MIN_POSITIVE, 5e-324, f32::MAX));
    let mut random = fastrand::Rng::with_seed(1);
    let floats = (0..5000).map(|_| (f64::from_bits(random.u64(..)), f32::from_bits(random.u32(..))));
    travels(Vec::from_iter(floats.filter(|(wide, narrow)| wide.is_finite() && narrow.is_finite())));
    assert!(in_both::<f64, f64>(-0.0).into_iter().all(|zero| zero.unwrap().is_sign_negative()));
}

#[test]
fn what_a_format_would_change_is_refused() {
    payloads! {
        struct Patch { id: u8, name: Option<Option<String>> }
        #[serde(untagged)]
        enum Number { Float(f64), Integer(u64) }
        struct Renamed { #[serde(rename(serialize = "other"))] note: Option<u8> }
    }
    travels([None, Some(Some(String::new()))].map(|name| Patch { id: 1, name }));
    is_refused(vec![Patch { id: 1, name: Some(None) }], &["`Patch::name` would arrive changed", "`Some(None)`"]);
    is_refused(Some(()), &["would arrive changed"]);
    is_refused(Some(Value::Null), &["would arrive changed"]);
    is_refused(Number::Integer(u64::MAX), &["Number", "untagged"]);
    is_refused(Renamed { note: Some(1) }, &["`Renamed::other`"]);

    let [cbor, json] = in_both::<_, (f64, f32)>((f64::NAN, f32::INFINITY));
    assert!(cbor.is_ok_and(|(nan, infinity)| nan.is_nan() && infinity == f32::INFINITY));
    assert_says(json, &["NaN", "json"]);
    let [_, json] = in_both::<_, Option<f64>>(Some(f64::NAN));
    assert_says(json, &["NaN", "json"]);

    let grid = BTreeMap::from([((1_u8, 2_u8), 3_u8)]);
    let [cbor, json] = in_both(grid.clone());
    assert_eq!(cbor, Ok(grid));
    assert_says(json, &["json cannot carry it", "key"]);
}

#[test]
fn what_would_arrive_equal_is_not_refused() {
    payloads! {
        #[serde(from = "String", into = "String")]
        struct Scopes(HashSet<String>);
        struct Grant { scopes: Scopes, note: Option<Option<u8>> }
    }
    impl From<String> for Scopes {
        fn from(text: String) -> Self {
            Self(text.split(' ').map(Into::into).collect())
        }
    }
    impl From<Scopes> for String {
        fn from(scopes: Scopes) -> Self {
            Vec::from_iter(scopes.0).join(" ")
        }
    }
    let grant = |text: &str, note| Grant { scopes: text.to_owned().into(), note };
    (0..50).for_each(|_| travels([grant("read write", None), grant("a b c d e f g h", None)].map(Some)));
    (0..50).for_each(|_| travels(grant("read write", None)));
    is_refused(grant("a b c d e f g h", Some(None)), &["`Grant::note` would arrive changed"]);

    let (json, raw) = (Options::new().format(Json), RawValue::from_string("[\r\n1]".into()).unwrap());
    assert_eq!(between::<_, Box<RawValue>, _, _>(raw, json, json).unwrap().get(), "[  1]");
}

#[test]
fn only_plain_code_is_trusted_with_later_values() {
    static DROPS: AtomicUsize = AtomicUsize::new(0);
    fn trimmed<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
        String::deserialize(deserializer).map(|text| text.trim().to_owned())
    }
    payloads! {
        struct Plain { id: u8, parts: Vec<Option<Box<Kind>>> }
        enum Kind { One, Two(f64), Three { names: BTreeMap<String, (u8, bool)> } }
        struct Field { #[serde(deserialize_with = "trimmed")] name: String }
        struct Newtype(#[serde(deserialize_with = "trimmed")] String);
        struct Unread { #[serde(skip_deserializing)] name: String }
        #[serde(remote = "Self")]
        struct Mended { name: String }
    }
    impl Drop for Plain {
        fn drop(&mut self) {
            DROPS.fetch_add(1, Relaxed);
        }
    }
    impl Serialize for Mended {
        fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            Self::serialize(self, serializer)
        }
    }
    impl<'de> Deserialize<'de> for Mended {
        fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
            Self::deserialize(deserializer).map(|Self { name }| Self { name: name.trim().into() })
        }
    }
    let plain = |id| {
        let kinds = [Kind::One, Kind::Two(id as f64), Kind::Three { names: [(format!("{id}"), (id, true))].into() }];
        Plain { id, parts: kinds.map(|kind| Some(Box::new(kind))).into_iter().chain([None]).collect() }
    };
    // In each format one is sent and one received, and the first is also read back.
    let drops = |id| (drop(in_both::<_, Plain>(plain(id))), DROPS.swap(0, Relaxed)).1;
    assert_eq!([drops(1), drops(2)], [6, 4]);

    fn is_refused_later<T: Payload + Clone + Debug + PartialEq>(make: fn(String) -> T) {
        travels(make(String::new()));
        is_refused(make(" ".into()), &["would arrive changed"]);
    }
    is_refused_later(|name| Field { name });
    is_refused_later(|name| Some(Newtype(name)));
    is_refused_later(|name| Unread { name });
    is_refused_later(|name| vec![Mended { name }]);
    is_refused_later(|name| Some(name.is_empty().then_some(1_u8)));
    travels(vec![1.5]);
    assert_says(in_both::<_, Vec<f64>>(vec![f64::NAN]).into_iter().nth(1).unwrap(), &["NaN"]);
}

#[test]
fn a_string_that_is_put_in_order_is_changed() {
    fn sorted<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
        String::deserialize(deserializer).map(|text| BTreeSet::from_iter(text.chars()).into_iter().collect())
    }
    payloads! {
        struct Flags { #[serde(deserialize_with = "sorted")] letters: String }
    }
    is_refused(Flags { letters: "wr".into() }, &["`Flags::letters` would arrive changed"]);
}

#[test]
fn the_manuals_table_is_true() {
    payloads! {
        #[serde(tag = "type")]
        enum Tagged<T> { Has { part: T } }
        #[serde(untagged)]
        enum Untagged<T> { Has { part: T } }
        struct Flat<T> { #[serde(flatten)] inner: BTreeMap<String, T> }
    }
    fn buffered<T: Payload + Clone>(part: T) -> [[bool; 2]; 3] {
        let flat = Flat { inner: [(String::new(), part.clone())].into() };
        [
            in_both::<_, Tagged<T>>(Tagged::Has { part: part.clone() }).map(|outcome| outcome.is_ok()),
            in_both::<_, Untagged<T>>(Untagged::Has { part }).map(|outcome| outcome.is_ok()),
            in_both::<_, Flat<T>>(flat).map(|outcome| outcome.is_ok()),
        ]
    }
    assert_eq!(buffered(((), None::<u8>)), [[true, true]; 3]);
    assert_eq!(buffered(IpAddr::from([10, 0, 0, 1])), [[false, true]; 3]);
    assert_eq!(buffered(1_u128), [[false, false]; 3]);

    in_both::<_, f32>(1e300).into_iter().for_each(|outcome| assert_says(outcome, &["`f32`"]));
    assert_eq!(in_both(0.1_f64), [Ok(0.1_f32), Ok(0.1)]);
    let address = |scope| SocketAddrV6::new(Ipv6Addr::LOCALHOST, 80, 0, scope);
    travels(address(0));
    let [cbor, json] = in_both(address(3));
    assert_eq!(json, Ok(address(3)));
    assert_says(cbor, &["would arrive changed", "scope"]);
}

/// Each of these depends on the name of a type that is private to serde or to serde_json.
#[test]
fn what_serde_builds_in_its_own_way_is_charged_for_fairly() {
    payloads! {
        struct Inner { b: u8 }
        struct Flat { a: u8, #[serde(flatten)] inner: Inner }
        #[serde(untagged)]
        enum Buffered { Map { b: u8 } }
    }
    #[track_caller]
    fn each_takes_under<T: Payload>(bytes: usize, text: &str) {
        let list = format!("[{}]", vec![text; 1024].join(","));
        let within = |memory| decoded::<Vec<T>, Json>(list.as_bytes(), Options::new().max_memory(memory)).map(drop);
        assert_eq!(within(1024 * bytes), Ok(()));
        assert_says(within(1024 * bytes / 8), &["max_memory"]);
    }
    each_takes_under::<Flat>(200, r#"{"a":1,"b":2}"#);
    each_takes_under::<Buffered>(300, r#"{"b":2}"#);
    each_takes_under::<Box<RawValue>>(100, "1.5");
    // CI runs this with serde_json's `arbitrary_precision` too.
    each_takes_under::<Value>(100, "1.5");
}

#[test]
fn another_type_is_an_error_and_a_struct_can_gain_a_field() {
    payloads! {
        struct Old { id: u8 }
        struct New { id: u8, #[serde(default)] tags: Vec<String>, note: Option<u8> }
    }
    assert_eq!(in_both(Old { id: 1 }), [(); 2].map(|()| Ok(New { id: 1, tags: vec![], note: None })));
    assert_eq!(in_both(New { id: 1, tags: vec!["a".into()], note: Some(2) }), [Ok(Old { id: 1 }), Ok(Old { id: 1 })]);
    assert_eq!(in_both(7_u32), [Ok(7_i32), Ok(7)]);
    in_both::<_, u8>(300).into_iter().for_each(|outcome| assert_says(outcome, &["`u8`"]));
    in_both::<_, String>(7).into_iter().for_each(|outcome| assert_says(outcome, &["String"]));
    in_both::<_, (u8, u8)>((1, 2, 3)).into_iter().for_each(|outcome| assert_says(outcome, &["(u8, u8)"]));
    in_both::<_, Old>(json!({ "name": 1 }))
        .into_iter()
        .for_each(|outcome| assert_says(outcome, &["missing field `id`"]));
}

#[test]
fn the_bounds_hold_in_every_format() {
    payloads! {
        #[expect(clippy::large_enum_variant, reason = "a few bytes are to stand for many")]
        enum Event { A, B([[u64; 32]; 8]) }
        struct Empty {}
    }
    fn is_bounded<F: Format>() {
        let bytes = |value: &dyn Fn(&mut Vec<u8>)| {
            let mut bytes = Vec::new();
            value(&mut bytes);
            bytes
        };
        let events = bytes(&|out| F::encode(&vec![Box::new(Event::A); 1000], out).unwrap());
        assert_says(decoded::<Vec<Box<Event>>, F>(&events, Options::new().max_frame(5000)), &["max_memory"]);
        assert!(decoded::<Vec<Box<Event>>, F>(&events, Options::new()).is_ok());
        let nested = bytes(&|out| F::encode(&[vec![vec![1_u8]]].to_vec(), out).unwrap());
        assert_says(decoded::<Vec<Vec<Vec<u8>>>, F>(&nested, Options::new().max_depth(2)), &["max_depth"]);
    }
    is_bounded::<Cbor>();
    is_bounded::<Json>();
    is_bounded::<Postcard>();

    let (options, lists) = (Options::new(), |depth| ["[".repeat(depth), "]".repeat(depth)].concat().into_bytes());
    on_a_thread(2 << 20, || {
        assert!(decoded::<Value, Json>(&lists(200), options).is_ok());
        assert_says(decoded::<Value, Json>(&lists(100_000), options), &["max_depth"]);
        assert_says(decoded::<Value, Json>(&lists(100_000), options.max_depth(usize::MAX)), &["max_stack"]);
        // In a field that is passed over: lists, and tags.
        for level in [0x81, 0xc6] {
            let bytes = [&b"\xa1\x61x"[..], &[level; 100_000], &[0]].concat();
            assert!(decoded::<Empty, Cbor>(&bytes, options).is_err());
        }
        assert!(decoded::<Empty, Json>(&[&b"{\"x\":"[..], &lists(100_000), b"}"].concat(), options).is_ok());
    });
}

#[test]
fn what_serde_buffers_cannot_overflow_the_stack_later() {
    payloads! {
        #[expect(clippy::large_enum_variant, reason = "each level is to take much stack")]
        #[serde(tag = "t")]
        enum Scene { Empty, Group { of: Vec<Scene> }, Tile { of: [[u32; 32]; 32] } }
    }
    let outcomes = (0..130).map(|depth| {
        let text = [r#"{"t":"Group","of":["#.repeat(depth), r#"{"t":"Empty"}"#.into(), "]}".repeat(depth)].concat();
        on_a_thread(2 << 20, || decoded::<Scene, Json>(text.as_bytes(), Options::new()).map(drop))
    });
    let (values, errors): (Vec<_>, Vec<_>) = outcomes.partition(Result::is_ok);
    assert!(values.len() > 5 && !errors.is_empty());
    errors.into_iter().for_each(|error| assert_says(error, &["Scene", "max_depth"]));
}
