//! No session types: crossbeam's channels, tokio's, and a bare socket.

use std::io::{BufReader, Read, Write};

use crossbeam_channel::unbounded;

use crate::threads;

enum Message {
    Label(u32),
    Value(u64),
}

use Message::{Label, Value};

fn value(message: Option<Message>) -> u64 {
    if let Some(Value(value)) = message { value } else { panic!("expected a value") }
}

pub fn stream(count: u64) -> u64 {
    let (sender, receiver) = unbounded();
    let produce = move || (0..count).for_each(|n| sender.send(Label(1)).and_then(|()| sender.send(Value(n))).unwrap());
    threads(produce, || {
        std::iter::from_fn(|| matches!(receiver.recv(), Ok(Label(1))).then(|| value(receiver.recv().ok()))).sum()
    })
}

pub fn ping_pong(count: u64) -> u64 {
    let ((ask, asked), (answer, answered)) = (unbounded(), unbounded());
    let serve = move || {
        while let Ok(Label(1)) = asked.recv() {
            answer.send(Value(value(asked.recv().ok()))).unwrap();
        }
    };
    threads(serve, move || {
        (0..count)
            .map(|n| {
                value(ask.send(Label(1)).and_then(|()| ask.send(Value(n))).ok().and_then(|()| answered.recv().ok()))
            })
            .sum()
    })
}

pub fn tasks(count: u64) -> u64 {
    use tokio::sync::mpsc::unbounded_channel;
    let ((ask, mut asked), (answer, mut answered)) = (unbounded_channel(), unbounded_channel());
    let serve = async move {
        while let Some(Label(1)) = asked.recv().await {
            answer.send(Value(value(asked.recv().await))).unwrap();
        }
    };
    crate::tasks(serve, async move {
        let mut total = 0;
        for n in 0..count {
            ask.send(Label(1)).and_then(|()| ask.send(Value(n))).unwrap();
            total += value(answered.recv().await);
        }
        total
    })
}

pub fn create(count: u64) -> u64 {
    let session = |n| {
        let ((ask, asked), (answer, answered)) = (unbounded(), unbounded());
        ask.send(Label(1)).and_then(|()| ask.send(Value(n))).unwrap();
        assert!(matches!(asked.recv(), Ok(Label(1))));
        answer.send(Value(value(asked.recv().ok()))).unwrap();
        value(answered.recv().ok())
    };
    (0..count).map(session).sum()
}

/// Frames as long as ours, each written as soon as it is sent.
pub fn tcp(count: u64) -> u64 {
    fn write(mut stream: &std::net::TcpStream, body: &[u8]) {
        let mut frame = [0; 13];
        frame[3] = body.len() as u8;
        frame[5..5 + body.len()].copy_from_slice(body);
        stream.write_all(&frame[..5 + body.len()]).unwrap();
    }
    fn read(stream: &mut impl Read) -> Option<u64> {
        let (mut header, mut body) = ([0; 5], [0; 8]);
        stream.read_exact(&mut header).and_then(|()| stream.read_exact(&mut body[..header[3].into()])).ok()?;
        Some(u64::from_le_bytes(body))
    }
    let (near, far) = crate::sockets();
    near.set_nodelay(true).and(far.set_nodelay(true)).unwrap();
    let serve = move || {
        let mut reader = BufReader::new(&far);
        while read(&mut reader).is_some() {
            write(&far, &read(&mut reader).unwrap().to_le_bytes()[..2]);
        }
    };
    threads(serve, move || {
        let mut reader = BufReader::new(&near);
        let round = |n: u64| {
            write(&near, &[1; 4]);
            write(&near, &n.to_le_bytes()[..2]);
            read(&mut reader).unwrap()
        };
        (0..count).map(round).sum()
    })
}
