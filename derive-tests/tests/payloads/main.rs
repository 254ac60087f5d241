//! Payloads on the wire: what arrives, and what a peer can make them take.

mod attributes;
mod bounds;
mod bytes;

use std::fmt::Debug;
use std::io::{self, Cursor, Write, sink};
use std::sync::{Arc, Mutex};

use serde::Serialize;
use serde::de::DeserializeOwned;
use session_shades::wire::Options;
use session_shades::{End, Error, Input, Output, Result};

trait Payload: Serialize + DeserializeOwned + Send + 'static {}

impl<T: Serialize + DeserializeOwned + Send + 'static> Payload for T {}

/// A greeting that says nothing of its protocol, and so passes.
fn greeting() -> Vec<u8> {
    [&b"SHADES\0\x01"[..], &[0; 64]].concat()
}

/// The greeting, and a payload.
fn stream(body: &[u8]) -> Cursor<Vec<u8>> {
    Cursor::new([&greeting()[..], &(body.len() as u32).to_be_bytes(), &[1], body].concat())
}

#[derive(Clone, Default)]
struct Record(Arc<Mutex<Vec<u8>>>);

impl Write for Record {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The body of the frame that carries `value`.
fn sent<T: Payload>(value: T) -> Result<Vec<u8>> {
    let record = Record::default();
    let _end = Options::new().over::<Output<T, End>>(Cursor::new(greeting()), record.clone())?.send(value)?;
    Ok(record.0.lock().unwrap()[greeting().len() + 5..].to_vec())
}

fn received<T: Payload>(body: &[u8], options: Options) -> Result<T> {
    Ok(options.over::<Input<T, End>>(stream(body), sink())?.recv()?.0)
}

fn trip<T: Payload>(value: T) -> Result<T> {
    received(&sent(value)?, Options::new())
}

/// Asserts that the error is about a payload, and has all these words.
#[track_caller]
fn assert_says<T: Debug>(outcome: Result<T>, words: &[&str]) {
    let Err(Error::Encode(reason) | Error::Decode(reason)) = &outcome else { panic!("it gave {outcome:?}") };
    assert!(words.iter().all(|word| reason.contains(word)), "{reason}");
}
