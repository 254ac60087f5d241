//! With one type on both sides, a payload arrives as it was sent or a side gets an error, whatever its attributes.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::fmt::Debug;
use std::marker::PhantomData;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use serde::{Deserialize, Deserializer, Serialize, Serializer};
use session_shades::Error;
use session_shades::wire::Options;

use crate::{Payload, assert_says, on_a_thread, received, sent, trip};

/// Twice, as the second time takes what the first has proven on trust.
#[track_caller]
fn travels<T: Payload + Clone + Debug + PartialEq>(value: T) {
    for _ in 0..2 {
        let bytes = sent(value.clone()).unwrap();
        assert_eq!(bytes, postcard::to_allocvec(&value).unwrap());
        assert_eq!(received::<T>(&bytes, Options::new()).unwrap(), value);
    }
}

/// Alone, and within others, after `good` has been through each of those.
#[track_caller]
fn is_refused<T: Payload + Clone + Debug + PartialEq>(good: &[T], bad: T, words: &[&str]) {
    payloads! {
        enum Outer<T> { Before(u8), Deep { list: Vec<Option<Box<T>>>, after: Vec<u8> } }
    }
    let nest = |values: &[T]| {
        let list = values.iter().map(|value| Some(Box::new(value.clone()))).collect();
        BTreeMap::from([(1_u8, Outer::Before(1)), (2, Outer::Deep { list, after: vec![3, 2, 1, 0] })])
    };
    good.iter().cloned().for_each(travels);
    travels(nest(good));
    for _ in 0..2 {
        assert_says(trip(bad.clone()), words);
        assert_says(trip(nest(&[good, std::slice::from_ref(&bad)].concat())), &words[..1]);
    }
}

fn is_zero(number: &u32) -> bool {
    *number == 0
}

#[test]
fn a_field_that_is_sometimes_left_out() {
    payloads! {
        struct Order { #[serde(default, skip_serializing_if = "is_zero")] discount: u32, customer: u32, items: Vec<u32> }
        struct Pair(#[serde(skip_serializing_if = "is_zero")] u32, u32, Vec<u32>);
        enum Change { Set { #[serde(skip_serializing_if = "Option::is_none")] key: Option<u8>, to: Vec<u8> } }
    }
    let order = |discount| Order { discount, customer: 77, items: vec![2, 10, 20] };
    is_refused(&[order(5)], order(0), &["Order", "`Order::discount`", "skip_serializing_if"]);
    is_refused(&[Pair(1, 2, vec![])], Pair(0, 77, vec![2, 10, 20]), &["Pair", "skip_serializing_if"]);
    let set = |key| Change::Set { key, to: vec![0] };
    is_refused(&[set(Some(1))], set(None), &["Change", "`Set::key`"]);
}

#[test]
fn a_field_that_is_skipped_one_way() {
    payloads! {
        struct Unwritten { #[serde(skip_serializing)] first: u32, second: u32, rest: Vec<u32> }
        struct Unread { #[serde(skip_deserializing)] first: u32, rest: Vec<u32> }
        struct Crossed { #[serde(skip_serializing)] first: u32, #[serde(skip_deserializing)] second: u32 }
        struct Nameless(#[serde(skip_serializing)] u32, #[serde(skip_deserializing)] u32);
    }
    is_refused(&[], Unwritten { first: 0, second: 77, rest: vec![2, 10, 20] }, &["Unwritten", "skip_serializing"]);
    is_refused(&[], Unread { first: 3, rest: vec![10, 20] }, &["Unread", "skip_deserializing"]);
    is_refused(&[Crossed { first: 0, second: 0 }], Crossed { first: 0, second: 2 }, &["Crossed", "`Crossed::second`"]);
    is_refused(&[Nameless(0, 0)], Nameless(0, 2), &["Nameless", "skip_deserializing"]);
}

#[test]
fn a_variant_after_one_that_is_skipped() {
    payloads! {
        enum Command { Ping, #[serde(skip)] Internal, Read(String), Delete(String) }
        enum Aliased { #[serde(skip_deserializing)] Old, #[serde(alias = "Uno")] One, Two, Three }
        enum Open { #[serde(skip)] _Hidden, Known, #[serde(other)] Unknown }
    }
    is_refused(&[Command::Ping], Command::Read("accounts".into()), &["Command", "`Command::Read`", "skipped variant"]);
    is_refused(&[Command::Ping], Command::Delete("accounts".into()), &["Command", "skipped variant"]);
    is_refused(&[Command::Ping], Command::Internal, &["Command", "Internal cannot be serialized"]);
    is_refused(&[], Aliased::Old, &["Aliased", "`Aliased::Old`"]);
    is_refused(&[], Aliased::Two, &["Aliased", "`Aliased::Two`"]);
    is_refused(&[Open::Unknown], Open::Known, &["Open", "`Open::Known`"]);
    assert_says(trip(vec![Aliased::Old, Aliased::One, Aliased::Two]), &["Aliased", "would arrive changed"]);
}

fn as_signed<S: Serializer>(number: &u32, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_i64((*number).into())
}

fn as_wide<S: Serializer>(number: &u8, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_u64((*number).into())
}

fn from_signed<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u32, D::Error> {
    i64::deserialize(deserializer).map(|number| number as u32)
}

#[test]
fn half_of_a_conversion() {
    payloads! {
        struct Written { #[serde(serialize_with = "as_signed")] count: u32 }
        struct Read { #[serde(deserialize_with = "from_signed")] count: u32 }
        struct Wide(#[serde(serialize_with = "as_wide")] u8, Vec<u8>);
        #[serde(into = "Swapped")]
        struct Point { x: u32, y: u32 }
        struct Swapped { y: u32, x: u32 }
    }
    impl From<Point> for Swapped {
        fn from(Point { x, y }: Point) -> Self {
            Self { y, x }
        }
    }
    is_refused(&[Written { count: 0 }], Written { count: 7 }, &["Written", "`Written::count`", "serialize_with"]);
    is_refused(&[Read { count: 0 }], Read { count: 8 }, &["Read", "`Read::count`", "deserialize_with"]);
    is_refused(&[Wide(127, vec![1])], Wide(200, vec![]), &["Wide", "serialize_with"]);
    is_refused(&[Point { x: 1, y: 1 }], Point { x: 1, y: 2 }, &["Point", "into"]);
}

#[test]
fn what_needs_a_format_that_describes_itself_says_so() {
    payloads! {
        #[serde(tag = "type")]
        enum Tagged { Move { x: u32 } }
        #[serde(tag = "t", content = "c")]
        enum Adjacent { Stop, Move { x: u32 } }
        #[serde(untagged)]
        enum Untagged { Number(u32) }
        struct Flat { id: u32, #[serde(flatten)] rest: BTreeMap<String, u32> }
        #[serde(tag = "kind")]
        struct Stamped { name: String }
    }
    is_refused(&[], Tagged::Move { x: 1 }, &["Tagged", "does not describe itself", "JSON"]);
    is_refused(&[], Adjacent::Stop, &["Adjacent", "tagged"]);
    is_refused(&[], Adjacent::Move { x: 1 }, &["Adjacent", "tagged"]);
    is_refused(&[], Untagged::Number(1), &["Untagged", "untagged"]);
    is_refused(&[], Flat { id: 1, rest: BTreeMap::new() }, &["Flat", "flatten", "JSON"]);
    is_refused(&[], serde_json::json!([1]), &["Value", "does not describe itself"]);
    is_refused(&[], Stamped { name: String::new() }, &["Stamped"]);
}

#[test]
fn a_custom_message_is_kept() {
    payloads! {
        #[serde(try_from = "u8")]
        struct Percent(u8);
    }
    impl TryFrom<u8> for Percent {
        type Error = &'static str;

        fn try_from(number: u8) -> Result<Self, Self::Error> {
            if number <= 100 { Ok(Self(number)) } else { Err("over 100 percent") }
        }
    }
    assert!(matches!(trip(Percent(200)), Err(Error::Decode(_))));
    is_refused(&[Percent(100)], Percent(200), &["Percent", "over 100 percent"]);
    assert_says(sent(std::time::UNIX_EPOCH - std::time::Duration::from_secs(1)), &["SystemTime", "UNIX_EPOCH"]);
}

#[test]
fn a_length_that_is_wrong_is_refused() {
    #[derive(Debug, Deserialize)]
    struct Short;

    impl Serialize for Short {
        fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
            serde::ser::SerializeSeq::end(serializer.serialize_seq(Some(1))?)
        }
    }
    assert_says(sent(Short), &["a length of 1, and then 0"]);
}

#[test]
fn what_postcard_gets_right_travels_in_the_same_bytes() {
    fn as_bytes<S: Serializer>(bytes: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(bytes)
    }
    payloads! {
        #[serde(rename_all(serialize = "UPPERCASE"), deny_unknown_fields)]
        struct Renamed { #[serde(alias = "a", alias = "z")] first: u8, #[serde(rename(deserialize = "b"))] second: i8 }
        struct Aliased { #[serde(alias = "a", alias = "z")] first: u8, #[serde(default)] second: i8 }
        struct Cached { #[serde(skip)] cache: u64, #[serde(skip_serializing)] mark: PhantomData<u8>, id: u8 }
        enum Last { #[serde(rename(serialize = "one"), alias = "uno")] One(#[serde(skip)] u8), Two(u8, u8), #[serde(skip)] _Own }
        enum Unwritten { #[serde(skip_serializing)] _Old, New, #[serde(other)] Other }
        #[serde(transparent)]
        struct Name { text: String }
        struct Both(#[serde(serialize_with = "as_signed", deserialize_with = "from_signed")] u32);
        struct Alike { #[serde(serialize_with = "as_bytes")] bytes: Vec<u8>, #[serde(serialize_with = "as_wide")] n: u8 }
    }
    travels(Renamed { first: 1, second: -2 });
    travels(Aliased { first: 1, second: -2 });
    travels(Cached { cache: 0, mark: PhantomData, id: 4 });
    travels(vec![Last::One(0), Last::Two(0, 9)]);
    travels([Unwritten::New, Unwritten::Other]);
    travels((Name { text: "é".into() }, Both(7), Alike { bytes: vec![1, 200], n: 5 }));
    travels((u128::MAX, i128::MIN, usize::MAX, -0.0_f32, 'ß', true, (), Some(None::<u8>), Some(()), [[1_u16; 32]; 32]));
    travels((std::net::Ipv6Addr::LOCALHOST, std::time::Duration::MAX, 1..5, Ok::<u8, String>(1), c"text".to_owned()));
    // The copy of a hash table has another order.
    let renamed = |first| (first, Renamed { first, second: 0 });
    let tables = (HashMap::<_, _>::from_iter((0..50).map(renamed)), HashSet::<u8>::from_iter(0..50));
    assert_eq!(trip(tables.clone()), Ok(tables));
}

#[test]
fn a_conversion_that_the_type_asks_for_is_made() {
    fn trimmed<'de, D: Deserializer<'de>>(deserializer: D) -> Result<String, D::Error> {
        String::deserialize(deserializer).map(|text| text.trim().to_owned())
    }
    payloads! {
        struct Login { #[serde(deserialize_with = "trimmed")] name: String, #[serde(skip)] tries: u8 }
    }
    assert_eq!(trip(Login { name: " ada ".into(), tries: 3 }), Ok(Login { name: "ada".into(), tries: 0 }));
}

#[test]
fn a_type_that_is_only_sent_need_not_read_itself() {
    payloads! {
        struct User { id: u8, #[serde(skip_serializing)] password: String }
    }
    #[derive(Serialize)]
    struct Stub(u8);

    impl<'de> Deserialize<'de> for Stub {
        fn deserialize<D: Deserializer<'de>>(_: D) -> Result<Self, D::Error> {
            unimplemented!()
        }
    }
    assert_eq!(sent(User { id: 7, password: "secret".into() }), Ok(vec![7]));
    assert_eq!(sent(Stub(7)), Ok(vec![7]));
}

#[test]
fn only_a_value_with_a_new_step_is_read_back() {
    static READS: AtomicUsize = AtomicUsize::new(0);
    fn counted<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u32, D::Error> {
        READS.fetch_add(1, Relaxed);
        u32::deserialize(deserializer)
    }
    payloads! {
        struct Job { #[serde(deserialize_with = "counted", alias = "a")] id: u32, data: Vec<u8>, parts: Vec<Part> }
        enum Part { Empty, Range(u8, u8), Named { name: Option<String>, more: HashMap<u8, ()> } }
    }
    let job = |id, parts: &[Part]| Job { id, data: vec![id as u8; id as usize], parts: parts.to_vec() };
    let named = Part::Named { name: Some("a".into()), more: [(1, ())].into() };
    let reads = |job| sent(job).map(|_| READS.swap(0, Relaxed)).unwrap();
    assert_eq!(reads(job(1, &[Part::Empty, Part::Range(1, 2)])), 1);
    assert_eq!(reads(job(300, &[Part::Range(0, 9), Part::Empty, Part::Empty])), 0);
    assert_eq!(reads(job(2, std::slice::from_ref(&named))), 1);
    assert_eq!(reads(job(0, &[Part::Empty, named])), 0);
}

#[test]
fn a_fault_is_found_below_any_depth() {
    payloads! {
        enum Chain { #[serde(rename = "link")] Link(Box<Chain>), End, #[serde(skip)] _Gap, Read, Delete }
    }
    let chain = |end| (0..5000).fold(end, |chain, _| Chain::Link(Box::new(chain)));
    on_a_thread(32 << 20, || {
        assert_eq!(sent(chain(Chain::End)).map(|bytes| bytes.len()), Ok(5001));
        assert_says(sent(chain(Chain::Read)), &["`Chain::Read`"]);
    });
}
