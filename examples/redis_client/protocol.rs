//! A client's side of Redis as a session. The type counts the elements of each array, however they nest.

use session_shades::{Chan, Dyn, Result, Ret, session_types};

/// A peer must not pick the depth of our stack.
const DEEPEST: usize = 32;

/// A command's name and its arguments. It must be one that has one reply, and that leaves transactions to the labels.
pub struct Command(pub Vec<Vec<u8>>);

impl Command {
    pub fn new(words: &[&str]) -> Self {
        Self(words.iter().map(|&word| word.into()).collect())
    }
}

session_types! {
    #[session(dialect)]
    pub type Redis = +{
        command: !Command.Reply; Redis,
        batch: !(N: usize).(Commands<N>; Replies<N>); Redis,
        multi: Status; Queue,
        quit: Status; end,
    };
    pub type Commands<0> = skip;
    pub type Commands<N + 1> = !Command.Commands<N>;
    /// Commands are held back until `exec`, which answers with an array of their replies.
    pub type Queue = +{ command: !Command.Status; Queue, exec: Reply; Redis, discard: Status; Redis };
    pub type Status = &{ simple: ?String, error: ?String };

    pub type Reply = &{
        simple: ?String,
        error: ?String,
        integer: ?i64,
        bulk: ?Vec<u8>,
        nil: skip,
        array: ?(N: u32).Replies<N>,
    };
    pub type Replies<0> = skip;
    pub type Replies<N + 1> = Reply; Replies<N>;
}

#[derive(Debug, PartialEq)]
pub enum Value {
    Simple(String),
    Error(String),
    Integer(i64),
    Bulk(Vec<u8>),
    Nil,
    Array(Vec<Value>),
}

pub fn status<'k>(c: Chan<Status<Ret<'k>>>) -> Result<(Value, Chan<Ret<'k>>)> {
    match c.offer()? {
        StatusChoice::Simple(c) => c.recv().map(|(text, c)| (Value::Simple(text), c)),
        StatusChoice::Error(c) => c.recv().map(|(text, c)| (Value::Error(text), c)),
    }
}

pub fn reply<'k>(c: Chan<Reply<Ret<'k>>>) -> Result<(Value, Chan<Ret<'k>>)> {
    nested(c, 0)
}

fn nested<'k>(c: Chan<Reply<Ret<'k>>>, depth: usize) -> Result<(Value, Chan<Ret<'k>>)> {
    match c.offer()? {
        ReplyChoice::Simple(c) => c.recv().map(|(text, c)| (Value::Simple(text), c)),
        ReplyChoice::Error(c) => c.recv().map(|(text, c)| (Value::Error(text), c)),
        ReplyChoice::Integer(c) => c.recv().map(|(number, c)| (Value::Integer(number), c)),
        ReplyChoice::Bulk(c) => c.recv().map(|(bytes, c)| (Value::Bulk(bytes), c)),
        ReplyChoice::Nil(c) => Ok((Value::Nil, c)),
        ReplyChoice::Array(_) if depth == DEEPEST => {
            Err(session_shades::Error::Decode("arrays nest too deeply".into()))
        }
        ReplyChoice::Array(c) => elements(c.recv()?.1, depth + 1),
    }
}

/// The only way to finish is to take as many replies as the array said it has.
fn elements<'k>(mut c: Chan<Replies<Dyn, Ret<'k>>>, depth: usize) -> Result<(Value, Chan<Ret<'k>>)> {
    let mut values = Vec::new();
    loop {
        match c.case()? {
            RepliesCase::Zero(c) => return Ok((Value::Array(values), c)),
            RepliesCase::Succ(element) => {
                let value;
                (value, c) = element.call(|c| nested(c, depth))?;
                values.push(value);
            }
        }
    }
}

pub fn query(c: Chan<Redis>, command: Command) -> Result<(Value, Chan<Redis>)> {
    c.select(RedisChoice::Command)?.send(command)?.call(reply)
}

/// Sends all the commands before it reads any reply. Redis cannot tell, so the protocol is the same.
pub fn pipeline(mut c: Chan<Redis>, commands: impl IntoIterator<Item = Command>) -> Result<(Vec<Value>, Chan<Redis>)> {
    let mut replies = Vec::new();
    for command in commands {
        let deferred;
        (deferred, c) = c.select(RedisChoice::Command)?.send(command)?.defer();
        replies.push(deferred);
    }
    let values = replies.into_iter().map(|deferred| Ok(deferred.call(reply)?.0));
    Ok((values.collect::<Result<_>>()?, c))
}

/// A pipeline whose length is known at its start, and whose replies are read in order. That costs less than `defer`.
pub fn batch(c: Chan<Redis>, mut commands: impl ExactSizeIterator<Item = Command>) -> Result<(Value, Chan<Redis>)> {
    let mut c = c.select(RedisChoice::Batch)?.send(commands.len())?;
    loop {
        match c.case()? {
            CommandsCase::Succ(next) => c = next.send(commands.next().expect("its length is exact"))?,
            CommandsCase::Zero(replies) => return replies.call(|c| elements(c, 0)),
        }
    }
}

/// Takes one round trip. Gives the array of the replies, or else why Redis would not queue a command, and so ran none.
pub fn transaction(c: Chan<Redis>, commands: impl IntoIterator<Item = Command>) -> Result<(Value, Chan<Redis>)> {
    let (opened, mut queue) = c.select(RedisChoice::Multi)?.defer();
    let mut statuses = vec![opened];
    for command in commands {
        let queued;
        (queued, queue) = queue.select(QueueChoice::Command)?.send(command)?.defer();
        statuses.push(queued);
    }
    let (outcome, c) = queue.select(QueueChoice::Exec)?.defer();
    for queued in statuses {
        if let (refusal @ Value::Error(_), _) = queued.call(status)? {
            // The replies that are dropped here are skipped.
            return Ok((refusal, c));
        }
    }
    Ok((outcome.call(reply)?.0, c))
}

pub fn quit(c: Chan<Redis>) -> Result<()> {
    c.select(RedisChoice::Quit)?.call(status)?.1.close()
}
