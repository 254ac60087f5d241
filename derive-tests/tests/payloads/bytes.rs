//! Bytes move in bulk, in the format that they have one at a time.

use std::collections::{BTreeMap, VecDeque};
use std::fmt;
use std::sync::Arc;

use serde::de::{SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use session_shades::wire::Options;

use crate::{assert_says, received, sent, stream, trip};

#[test]
fn every_holder_of_bytes_has_postcards_format() {
    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    struct File(Option<Vec<u8>>, Box<[u8]>, Arc<[u8]>, VecDeque<u8>, BTreeMap<String, Vec<u8>>, Vec<i8>, [u8; 3]);

    for length in [0, 1, 127, 128, 20_000] {
        let bytes = Vec::from_iter((0..length).map(|at| (at * 7) as u8));
        let named = [("é".repeat(length), bytes.clone())].into();
        let file = File(Some(bytes.clone()), bytes[..].into(), bytes[..].into(), bytes.into(), named, vec![-1], [9; 3]);
        assert_eq!(sent(file.clone()).unwrap(), postcard::to_allocvec(&file).unwrap());
        assert_eq!(trip(file.clone()), Ok(file));
    }
    assert_says(received::<Vec<u8>>(&[3, 1, 2], Options::new()), &["end before a list of bytes"]);
}

#[test]
fn a_list_of_bytes_is_allocated_once() {
    let body = postcard::to_allocvec(&(1_u8, Some(vec![7_u8; 3 << 20]))).unwrap();
    type Upload = session_shades::Input<(u8, Option<Vec<u8>>), session_shades::End>;
    let c = Options::new().over::<Upload>(stream(&body), std::io::sink()).unwrap();
    let bytes = c.recv().unwrap().0.1.unwrap();
    assert_eq!((bytes.len(), bytes.capacity()), (3 << 20, 3 << 20));
}

#[test]
fn a_visitor_of_the_users_reads_its_own_elements() {
    struct Halves;

    impl<'de> Visitor<'de> for Halves {
        type Value = Vec<u8>;

        fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("even numbers")
        }

        fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Vec<u8>, A::Error> {
            std::iter::from_fn(|| list.next_element::<u16>().transpose()).map(|even| Ok((even? / 2) as u8)).collect()
        }
    }
    fn doubled<S: Serializer>(bytes: &[u8], serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(bytes.iter().map(|&byte| u16::from(byte) * 2))
    }
    fn halved<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<u8>, D::Error> {
        deserializer.deserialize_seq(Halves)
    }
    #[derive(Debug, PartialEq, Serialize, Deserialize)]
    struct Even(#[serde(serialize_with = "doubled", deserialize_with = "halved")] Vec<u8>);

    assert_eq!(trip(Even(vec![1, 200])), Ok(Even(vec![1, 200])));
}
