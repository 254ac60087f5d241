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
        multi: Opened,
        quit: Status; end,
    };
    pub type Commands<0> = skip;
    pub type Commands<N + 1> = !Command.Commands<N>;
    pub type Opened = &{ simple: ?String.Queue, error: ?String.Redis };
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

/// Gives an array with a reply for each command. Anything else means that Redis ran none: it is why, or `Nil` if a watched
/// key has changed.
pub fn transaction(c: Chan<Redis>, commands: impl IntoIterator<Item = Command>) -> Result<(Value, Chan<Redis>)> {
    // This reply must be waited for. If `MULTI` is refused, any commands that follow it run at once.
    let mut queue = match c.select(RedisChoice::Multi)?.offer()? {
        OpenedChoice::Simple(c) => c.recv()?.1,
        OpenedChoice::Error(c) => return c.recv().map(|(refusal, c)| (Value::Error(refusal), c)),
    };
    let mut deferred = Vec::new();
    for command in commands {
        let queued;
        (queued, queue) = queue.select(QueueChoice::Command)?.send(command)?.defer();
        deferred.push(queued);
    }
    let (outcome, c) = queue.select(QueueChoice::Exec)?.defer();
    let statuses = deferred.into_iter().map(|queued| Ok(queued.call(status)?.0)).collect::<Result<Vec<_>>>()?;
    let is_refusal = |status: &Value| matches!(status, Value::Error(_));
    // Only `EXEC` says whether anything ran. Most refusals make it run nothing, but that of `WATCH` does not.
    let outcome = match outcome.call(reply)?.0 {
        Value::Array(replies) => {
            let mut replies = replies.into_iter();
            let each = |status| if is_refusal(&status) { Some(status) } else { replies.next() };
            Value::Array(statuses.into_iter().map_while(each).collect())
        }
        aborted @ Value::Error(_) => statuses.into_iter().find(is_refusal).unwrap_or(aborted),
        other => other,
    };
    Ok((outcome, c))
}

pub fn quit(c: Chan<Redis>) -> Result<()> {
    c.select(RedisChoice::Quit)?.call(status)?.1.close()
}
