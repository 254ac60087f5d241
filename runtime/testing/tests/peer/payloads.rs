//! How values are drawn and shown.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::net::SocketAddr;
use std::num::NonZeroU16;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use session_shades::{Chan, End, Input, Result, session_types};
use session_shades_testing::Peer;

use crate::conversation;

#[derive(Debug, Deserialize)]
enum Expression {
    Add(Box<Self>, Box<Self>),
    Not { inner: Box<Self> },
    Number(i8),
}

#[derive(Serialize, Deserialize)]
struct Order {
    item: String,
    amounts: Vec<u32>,
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(tag = "kind")]
enum Tagged {
    Plain,
    Sized { width: u8 },
}

#[derive(Debug, Deserialize)]
#[serde(try_from = "String")]
struct Version;

impl TryFrom<String> for Version {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, &'static str> {
        if text == "v1.20.3" { Ok(Self) } else { Err("no version") }
    }
}

#[derive(Clone)]
struct Opaque(u8);

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
struct Token([u8; 16]);

#[derive(Deserialize)]
struct Folder {
    folders: Vec<Self>,
    named: BTreeMap<u8, Self>,
    link: Option<Box<Self>>,
}

session_types! {
    type Folders = ?Folder.end;
    type Standard = ?(&'static str, NonZeroU16).?HashMap<char, Vec<f64>>.?SocketAddr.?Duration.?serde_json::Value.end;
    type Sums = ?Expression.end;
    #[session(wire)]
    type Orders = ?Order.end;
    type Hard = &{ tagged: ?Option<Tagged>.end, version: ?Version.end, opaque: ?Vec<Opaque>.end };
    type Both<A, B> = ?A.?B.?(u8, u8).end;
    type Login = !Token.!(u64, String).?Token.?u64.?Vec<String>.end;
    type Growing<T> = &{ more: ?T.Growing<Vec<T>>, quit: end };
    type Grown = ?u8.Growing<u8>;
}

#[test]
fn standard_types_need_no_set_up() {
    let mut texts = BTreeSet::new();
    let mut take = |c: Chan<Standard>| {
        let ((word, _), c) = c.recv()?;
        let ((map, c), mut all) = (c.recv()?, vec![word.to_owned()]);
        let (address, c) = c.recv()?;
        let (duration, c) = c.recv()?;
        let (json, c) = c.recv()?;
        all.extend([format!("{} entries", map.len()), format!("v6: {}", address.is_ipv6())]);
        all.extend([format!("zero: {}", duration.is_zero()), format!("object: {}", json.is_object())]);
        texts.extend(all);
        c.close()
    };
    Peer::<Standard>::new().check(&mut take);
    for wanted in ["b", "0 entries", "2 entries", "v6: true", "v6: false", "zero: false", "object: true"] {
        assert!(texts.contains(wanted), "{wanted}");
    }
}

#[test]
fn each_kind_of_integer_comes() {
    let mut counts = BTreeMap::new();
    Peer::<Input<i32, End>>::new()
        .runs(2000)
        .check(|c| c.recv().map(|(number, _)| *counts.entry(number).or_insert(0) += 1));
    assert!([i32::MIN, -1, 0, 1, 31, i32::MAX].iter().all(|number| counts.contains_key(number)) && counts.len() > 200);
}

#[test]
fn a_recursive_value_is_drawn_and_shrunk() {
    fn value(expression: &Expression) -> i8 {
        match expression {
            Expression::Add(left, right) => value(left).wrapping_add(value(right)),
            Expression::Not { inner } => !value(inner),
            Expression::Number(number) => number.checked_neg().unwrap(),
        }
    }
    let steps = conversation(Peer::<Sums>::new().run(|c| c.recv().map(|(sum, _)| value(&sum))));
    assert_eq!(steps, "?Number(-128)");
    Peer::<Sums>::new().check_bytes(&[], |c| c.recv().map(drop));
}

#[test]
fn a_wire_payload_is_shown_without_debug() {
    let total = |c: Chan<Orders>| c.recv().map(|(order, _)| assert!(order.amounts.iter().all(|&amount| amount < 300)));
    assert_eq!(conversation(Peer::<Orders>::new().run(total)), r#"?{"item": "", "amounts": [300]}"#);
}

fn hard(c: Chan<Hard>) -> Result<()> {
    match c.offer()? {
        HardChoice::Tagged(c) => c.recv()?.1.close(),
        HardChoice::Version(c) => c.recv()?.1.close(),
        HardChoice::Opaque(c) => c.recv()?.1.close(),
    }
}

#[test]
fn a_type_that_cannot_be_drawn_is_named_with_the_cure() {
    let tagged = |peer: Peer<Hard>| peer.payload(|u| Ok(Some(Tagged::Sized { width: u.arbitrary()? })));
    let version = |peer: Peer<Hard>| peer.payload(|_| Ok(Version));
    let opaque = |peer: Peer<Hard>| peer.examples([vec![Opaque(1)]]);
    for (peer, name, reason) in [
        (version(opaque(Peer::new())), "Option<Tagged>", "`tag`"),
        (tagged(opaque(Peer::new())), "Version", "no version"),
        (tagged(version(Peer::new())), "Vec<Opaque>", "no `Deserialize`"),
    ] {
        let text = peer.faults().run(hard).unwrap_err().to_string();
        assert!(text.contains(&format!("`.payload::<{name}>(")) && text.contains(reason), "{text}");
        assert_eq!(text.lines().count(), 2);
    }
    assert!(tagged(version(opaque(Peer::new()))).check(hard).is_complete());
    let empty = tagged(version(Peer::new())).examples(Vec::<Vec<Opaque>>::new()).run(hard).unwrap_err();
    assert!(empty.to_string().starts_with("the function that was given for `Vec<Opaque>`"), "{empty}");
}

#[test]
fn an_argument_without_serde_leaves_the_others_drawable() {
    let serve = |c: Chan<Both<Opaque, String>>| {
        let (Opaque(first), c) = c.recv()?;
        c.recv()?.1.recv().map(|_| assert_eq!(first, 1))
    };
    let peer = Peer::<Both<Opaque, String>>::new().examples([1, 2, 3].map(Opaque));
    assert_eq!(conversation(peer.run(serve)), r#"?<Opaque>, ?"", ?(0, 0)"#);
}

#[test]
fn what_the_code_has_sent_comes_back() {
    let (token, id, name) = (Token(*b"0123456789abcdef"), 0x1234_5678_9abc, "somebody");
    let mut matches = [0; 3];
    Peer::<Login>::new().check(|c| {
        let (given, c) = c.send(token)?.send((id, name.to_owned()))?.recv()?;
        let (number, c) = c.recv()?;
        let (names, c) = c.recv()?;
        let found = [given == token, number == id, names.contains(&name.to_owned())];
        matches.iter_mut().zip(found).for_each(|(count, is_found)| *count += usize::from(is_found));
        c.close()
    });
    assert!(matches.iter().all(|&count| (1..256).contains(&count)), "{matches:?}");
}

#[test]
fn a_generator_alone_says_what_is_sent() {
    let peer = Peer::<Login>::new().payload::<u64>(|u| u.int_in_range(3..=5));
    peer.check(|c| {
        let (number, c) = c.send(Token([0; 16]))?.send((99, String::new()))?.recv()?.1.recv()?;
        assert!((3..=5).contains(&number));
        c.recv()?.1.close()
    });
}

#[test]
fn types_that_grow_without_bound_do_not_stop_the_others() {
    let serve = |c: Chan<Grown>| c.recv().map(|(byte, c)| c.abort(200 + byte));
    assert_eq!(conversation(Peer::<Grown>::new().run(serve)), "?56");
}

#[test]
fn a_type_that_holds_itself_in_many_places_is_drawn() {
    let mut is_any_full = false;
    Peer::<Folders>::new().check(|c| {
        c.recv().map(|(all, _)| is_any_full |= !all.folders.is_empty() && !all.named.is_empty() && all.link.is_some())
    });
    assert!(is_any_full);
}

#[test]
fn values_of_a_type_that_no_payload_has_are_an_error() {
    let failure = Peer::<Input<String, End>>::new().examples(["secret"]).run(|c| c.recv().map(drop)).unwrap_err();
    assert!(
        failure.to_string().starts_with("`payload` or `examples` was given for `&str`, and no payload"),
        "{failure}"
    );
}
