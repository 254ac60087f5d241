//! JSON documents, streamed a piece at a time, with their nesting enforced by the type.
//!
//! The writer cannot leave an array open, close it twice, or give a key without a value. The reader needs no check
//! for any of those, and prints as it goes without holding a document.

use std::fmt::Write;

use session_shades::{Chan, Dual, Result, Ret, channel_bounded, session_types};

session_types! {
    type Documents = +{ document: Value; Documents, done: end };
    type Value = +{ null: skip, bool: !bool, number: !f64, string: !String, array: Items, object: Members };
    type Items = +{ item: Value; Items, close: skip };
    type Members = +{ member: !String; Value; Members, close: skip };
}

enum Json {
    Null,
    Bool(bool),
    Number(f64),
    String(&'static str),
    Array(Vec<Json>),
    Object(Vec<(&'static str, Json)>),
}

fn write<'k>(json: &Json, c: Chan<Value<Ret<'k>>>) -> Result<((), Chan<Ret<'k>>)> {
    let done = match json {
        Json::Null => c.select(ValueChoice::Null)?,
        Json::Bool(value) => c.select(ValueChoice::Bool)?.send(*value)?,
        Json::Number(value) => c.select(ValueChoice::Number)?.send(*value)?,
        Json::String(value) => c.select(ValueChoice::String)?.send((*value).to_owned())?,
        Json::Array(items) => {
            let mut c = c.select(ValueChoice::Array)?;
            for item in items {
                ((), c) = c.select(ItemsChoice::Item)?.call(|c| write(item, c))?;
            }
            c.select(ItemsChoice::Close)?
        }
        Json::Object(members) => {
            let mut c = c.select(ValueChoice::Object)?;
            for (key, value) in members {
                ((), c) = c.select(MembersChoice::Member)?.send((*key).to_owned())?.call(|c| write(value, c))?;
            }
            c.select(MembersChoice::Close)?
        }
    };
    Ok(((), done))
}

fn put<K>(out: &mut String, text: impl std::fmt::Display, c: K) -> K {
    _ = write!(out, "{text}");
    c
}

fn quoted(text: &str) -> String {
    let escape =
        |c: char| if c < ' ' || c == '"' || c == '\\' { format!("\\u{:04x}", u32::from(c)) } else { c.to_string() };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}

/// It recurses as deep as the writer nests. For a writer that is not trusted, use `enter` and a `Vec` instead.
fn print<'k>(out: &mut String, c: Chan<Dual<Value<Ret<'k>>>>) -> Result<((), Chan<Dual<Ret<'k>>>)> {
    let mut separator = "";
    let done = match c.offer()? {
        ValueChoice::Null(c) => put(out, "null", c),
        ValueChoice::Bool(c) => c.recv().map(|(value, c)| put(out, value, c))?,
        ValueChoice::Number(c) => c.recv().map(|(value, c)| put(out, value, c))?,
        ValueChoice::String(c) => c.recv().map(|(value, c)| put(out, quoted(&value), c))?,
        ValueChoice::Array(c) => {
            let mut c = put(out, '[', c);
            loop {
                match c.offer()? {
                    ItemsChoice::Close(done) => break put(out, ']', done),
                    ItemsChoice::Item(item) => ((), c) = put(out, separator, item).call(|c| print(out, c))?,
                }
                separator = ",";
            }
        }
        ValueChoice::Object(c) => {
            let mut c = put(out, '{', c);
            loop {
                let (key, value) = match c.offer()? {
                    MembersChoice::Close(done) => break put(out, '}', done),
                    MembersChoice::Member(member) => member.recv()?,
                };
                ((), c) = put(out, format!("{separator}{}:", quoted(&key)), value).call(|c| print(out, c))?;
                separator = ",";
            }
        }
    };
    Ok(((), done))
}

fn main() -> Result<()> {
    let shades = Json::Array(vec![Json::String("finite"), Json::Array(vec![Json::Number(1.0), Json::Number(2.5)])]);
    let documents =
        [Json::Object(vec![("shades", shades), ("typed", Json::Bool(true))]), Json::Array(vec![Json::Null])];

    let (mut writer, mut reader) = channel_bounded::<Documents>(4);
    let writer = std::thread::spawn(move || {
        for document in &documents {
            ((), writer) = writer.select(DocumentsChoice::Document)?.call(|c| write(document, c))?;
        }
        writer.select(DocumentsChoice::Done)?.close()
    });

    let mut out = String::new();
    loop {
        match reader.offer()? {
            DocumentsChoice::Document(c) => ((), reader) = c.call(|c| print(&mut out, c))?,
            DocumentsChoice::Done(c) => break c.close()?,
        }
        out.push('\n');
    }
    print!("{out}");
    assert_eq!(out, "{\"shades\":[\"finite\",[1,2.5]],\"typed\":true}\n[null]\n");
    writer.join().expect("the writer panicked")
}
