//! A frame is a length and a request in postcard. Bulk bytes go as they are, and are read straight into their `Vec`.

use std::io::{self, Read, Write};
use std::net::TcpStream;

use serde::{Deserialize, Serialize};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::{BUFFER, BULK, async_sides, number_bulk, number_of, sides};

#[derive(Serialize, Deserialize)]
enum Request {
    Say(u64),
    Quit,
}

fn frame<'a>(value: &impl Serialize, room: &'a mut [u8; 32]) -> &'a [u8] {
    let length = postcard::to_slice(value, &mut room[4..]).unwrap().len();
    room[..4].copy_from_slice(&(length as u32).to_be_bytes());
    &room[..4 + length]
}

/// The same code for both kinds of stream, with `.await` or without.
macro_rules! works {
    ($sides:ident, $halves:ident, [$($async:tt)?], [$($await:tt)*], $ask:ident, $stream:ident, $bulk:ident) => {
        macro_rules! put {
            ($writer:ident, $value:expr) => {
                $writer.write_all(frame(&$value, &mut [0; 32]))$($await)*.unwrap()
            };
        }
        macro_rules! length {
            ($reader:ident) => {{
                let mut length = [0; 4];
                $reader.read_exact(&mut length)$($await)*.unwrap();
                u32::from_be_bytes(length) as usize
            }};
        }
        macro_rules! take {
            ($reader:ident) => {{
                let (length, mut body) = (length!($reader), [0; 32]);
                $reader.read_exact(&mut body[..length])$($await)*.unwrap();
                postcard::from_bytes(&body[..length]).unwrap()
            }};
        }

        pub fn $ask(count: u64) -> u64 {
            $sides(
                $($async)? |socket| {
                    let (mut reader, mut writer) = $halves(socket);
                    while let Request::Say(n) = take!(reader) {
                        put!(writer, n);
                        writer.flush()$($await)*.unwrap();
                    }
                },
                $($async)? |socket| {
                    let ((mut reader, mut writer), mut total) = ($halves(socket), 0);
                    for n in 0..count {
                        put!(writer, Request::Say(n));
                        writer.flush()$($await)*.unwrap();
                        let echoed: u64 = take!(reader);
                        total += echoed;
                    }
                    put!(writer, Request::Quit);
                    writer.flush()$($await)*.map(|()| total).unwrap()
                },
            )
        }

        pub fn $stream(count: u64) -> u64 {
            $sides(
                $($async)? |socket| {
                    let (_reader, mut writer) = $halves(socket);
                    for n in 0..count {
                        put!(writer, Request::Say(n));
                    }
                    put!(writer, Request::Quit);
                    writer.flush()$($await)*.unwrap();
                },
                $($async)? |socket| {
                    let ((mut reader, _writer), mut total) = ($halves(socket), 0);
                    while let Request::Say(n) = take!(reader) {
                        total += n;
                    }
                    total
                },
            )
        }

        pub fn $bulk(count: u64) -> u64 {
            $sides(
                $($async)? |socket| {
                    let ((_reader, mut writer), mut bulk) = ($halves(socket), vec![7; BULK]);
                    for n in 0..count {
                        number_bulk(&mut bulk, n);
                        writer.write_all(&(BULK as u32).to_be_bytes())$($await)*.unwrap();
                        writer.write_all(&bulk)$($await)*.unwrap();
                    }
                    writer.flush()$($await)*.unwrap();
                },
                $($async)? |socket| {
                    let ((mut reader, _writer), mut total) = ($halves(socket), 0);
                    for _ in 0..count {
                        let mut bulk = vec![0; length!(reader)];
                        reader.read_exact(&mut bulk)$($await)*.unwrap();
                        total += number_of(&bulk);
                    }
                    total
                },
            )
        }
    };
}

fn halves(socket: TcpStream) -> (impl Read, impl Write) {
    (io::BufReader::with_capacity(BUFFER, socket.try_clone().unwrap()), io::BufWriter::with_capacity(BUFFER, socket))
}

fn async_halves(socket: tokio::net::TcpStream) -> (impl AsyncReadExt + Unpin, impl AsyncWriteExt + Unpin) {
    let (reader, writer) = socket.into_split();
    (tokio::io::BufReader::with_capacity(BUFFER, reader), tokio::io::BufWriter::with_capacity(BUFFER, writer))
}

pub use blocking::*;
pub use on_tokio::*;

mod blocking {
    use super::*;

    works!(sides, halves, [], [], ask, stream, bulk);
}

mod on_tokio {
    use super::*;

    works!(async_sides, async_halves, [async], [.await], ask_async, stream_async, bulk_async);
}
