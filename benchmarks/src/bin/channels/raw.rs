//! No session types: crossbeam's channels, and tokio's.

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
