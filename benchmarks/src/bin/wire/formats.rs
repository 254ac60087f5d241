//! A blocking stream of small structs in each format. By hand, each is one line of JSON, or one frame.

use std::io::{BufRead, BufReader, BufWriter, Read, Write};
use std::net::TcpStream;

use benchmarks::Contestant;
use serde::{Deserialize, Serialize};
use session_shades::wire::Options;
use session_shades::wire::format::{Cbor, Format, Json, Postcard};
use session_shades::{Chan, Dual, Result};

use crate::ours::{Feed, FeedChoice};
use crate::{BUFFER, sides};

pub const POSTCARD: [Contestant; 2] = [("by hand", postcard_frames), ("ours", |count| ours(Postcard, count))];
pub const JSON: [Contestant; 2] = [("by hand", json_lines), ("ours", |count| ours(Json, count))];
pub const CBOR: [Contestant; 2] = [("by hand", cbor_frames), ("ours", |count| ours(Cbor, count))];

#[derive(Serialize, Deserialize)]
struct Reading {
    id: u64,
    sensor: String,
    value: f64,
    is_valid: bool,
}

fn reading(id: u64) -> Reading {
    Reading { id, sensor: "boiler-room".to_owned(), value: (id % 1000) as f64 / 8.0, is_valid: true }
}

#[derive(Serialize, Deserialize)]
enum Message {
    Item(Reading),
    Done,
}

fn ours<F: Format + Copy + Sync>(format: F, count: u64) -> u64 {
    let options = || Options::new().buffered().format(format);
    let produce = |mut c: Chan<Dual<Feed<Reading>>>| {
        for id in 0..count {
            c = c.select(FeedChoice::Item)?.send(reading(id))?;
        }
        c.select(FeedChoice::Done)?.close()
    };
    let consume = |mut c: Chan<Feed<Reading>>| -> Result<u64> {
        let mut total = 0;
        while let FeedChoice::Item(item) = c.offer()? {
            let (item, next) = item.recv()?;
            (c, total) = (next, total + item.id);
        }
        Ok(total)
    };
    sides(|s| options().tcp(s).and_then(produce).unwrap(), |s| options().tcp(s).and_then(consume).unwrap())
}

/// `put` and `take` are each lent a buffer for one message.
fn by_hand(
    count: u64,
    put: impl Fn(&Message, &mut Vec<u8>, &mut BufWriter<TcpStream>) + Send,
    take: impl Fn(&mut BufReader<TcpStream>, &mut Vec<u8>) -> Message,
) -> u64 {
    sides(
        move |socket| {
            let (mut writer, mut buffer) = (BufWriter::with_capacity(BUFFER, socket), Vec::new());
            for message in (0..count).map(|id| Message::Item(reading(id))).chain([Message::Done]) {
                put(&message, &mut buffer, &mut writer);
            }
            writer.flush().unwrap();
        },
        |socket| {
            let (mut reader, mut buffer, mut total) = (BufReader::with_capacity(BUFFER, socket), Vec::new(), 0);
            while let Message::Item(item) = take(&mut reader, &mut buffer) {
                total += item.id;
            }
            total
        },
    )
}

fn json_lines(count: u64) -> u64 {
    by_hand(
        count,
        |message, _, writer| {
            serde_json::to_writer(&mut *writer, message).unwrap();
            writer.write_all(b"\n").unwrap();
        },
        |reader, line| {
            line.clear();
            reader.read_until(b'\n', line).unwrap();
            serde_json::from_slice(line).unwrap()
        },
    )
}

fn frames(count: u64, encode: impl Fn(&Message, &mut Vec<u8>) + Send, decode: impl Fn(&[u8]) -> Message) -> u64 {
    by_hand(
        count,
        move |message, body, writer| {
            body.clear();
            encode(message, body);
            writer.write_all(&(body.len() as u32).to_be_bytes()).and_then(|()| writer.write_all(body)).unwrap();
        },
        |reader, body| {
            let mut length = [0; 4];
            reader.read_exact(&mut length).unwrap();
            body.resize(u32::from_be_bytes(length) as usize, 0);
            reader.read_exact(body).unwrap();
            decode(body)
        },
    )
}

fn postcard_frames(count: u64) -> u64 {
    frames(
        count,
        |message, body| *body = postcard::to_extend(message, std::mem::take(body)).unwrap(),
        |body| postcard::from_bytes(body).unwrap(),
    )
}

fn cbor_frames(count: u64) -> u64 {
    frames(
        count,
        |message, body| ciborium::into_writer(message, body).unwrap(),
        |body| ciborium::from_reader(body).unwrap(),
    )
}
