//! The Redis example beside the `redis` crate, both blocking and without time-outs. It starts `redis-server` on loopback.
//! An argument picks the workloads whose names contain it.

#[path = "../../../examples/redis_client/dialect.rs"]
mod dialect;
#[path = "../../../examples/redis_client/protocol.rs"]
mod protocol;

use std::io::{BufRead, BufReader};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Stdio};

use benchmarks::{median, rounds, seconds};
use protocol::{Command, Redis, Value};
use session_shades::{Chan, Slot, wire};

type Words = &'static [&'static str];

/// How commands are sent, and how many at once.
#[derive(Clone, Copy)]
enum Batch {
    Alone,
    Counted(usize),
    Deferred(usize),
    Transaction(usize),
}

/// What is timed: its name, a command, and how many batches of it make a round.
const WORKLOADS: [(&str, Words, Batch, usize); 7] = [
    ("GET", &["GET", "short"], Batch::Alone, 2000),
    ("GET of 1 MiB", &["GET", "long"], Batch::Alone, 50),
    ("LRANGE of 1,000", &["LRANGE", "list", "0", "-1"], Batch::Alone, 200),
    ("100 GETs, pipelined by a count", &["GET", "short"], Batch::Counted(100), 400),
    ("100 SETs, pipelined by a count", &["SET", "other", "value"], Batch::Counted(100), 400),
    ("100 SETs, pipelined by `defer`", &["SET", "other", "value"], Batch::Deferred(100), 400),
    ("a transaction of 10 SETs, by `defer`", &["SET", "other", "value"], Batch::Transaction(10), 1000),
];

struct Server(Child);

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

fn start() -> std::io::Result<(Server, String)> {
    let port = TcpListener::bind("127.0.0.1:0")?.local_addr()?.port().to_string();
    let mut command = std::process::Command::new("redis-server");
    command.args(["--bind", "127.0.0.1", "--port", &port, "--save", ""]).stdout(Stdio::piped());
    let mut server = Server(command.spawn()?);
    let mut log = BufReader::new(server.0.stdout.as_mut().unwrap()).lines().map_while(Result::ok);
    assert!(log.any(|line| line.contains("Ready to accept connections")), "redis-server has not started");
    Ok((server, format!("127.0.0.1:{port}")))
}

fn ours(c: Chan<Redis>, words: Words, batch: Batch) -> session_shades::Result<(Value, Chan<Redis>)> {
    let command = |_| Command::new(words);
    match batch {
        Batch::Alone => protocol::query(c, command(0)),
        Batch::Counted(count) => protocol::batch(c, (0..count).map(command)),
        Batch::Deferred(count) => protocol::pipeline(c, (0..count).map(command)).map(|(all, c)| (Value::Array(all), c)),
        Batch::Transaction(count) => protocol::transaction(c, (0..count).map(command)),
    }
}

fn theirs(connection: &mut redis::Connection, words: Words, batch: Batch) -> redis::RedisResult<redis::Value> {
    let (Batch::Counted(count) | Batch::Deferred(count) | Batch::Transaction(count)) = batch else {
        return redis::cmd(words[0]).arg(&words[1..]).query(connection);
    };
    let mut pipeline = redis::pipe();
    if let Batch::Transaction(_) = batch {
        pipeline.atomic();
    }
    (0..count).for_each(|_| _ = pipeline.cmd(words[0]).arg(&words[1..]));
    pipeline.query(connection)
}

fn converted(value: redis::Value) -> Value {
    match value {
        redis::Value::Okay => Value::Simple("OK".to_owned()),
        redis::Value::BulkString(bytes) => Value::Bulk(bytes),
        redis::Value::Array(values) => Value::Array(values.into_iter().map(converted).collect()),
        other => panic!("no workload gives {other:?}"),
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (_server, address) = start()?;
    let mut connection = redis::Client::open(format!("redis://{address}"))?.get_connection()?;
    redis::cmd("MSET").arg("short").arg("value").arg("long").arg(vec![7_u8; 1 << 20]).exec(&mut connection)?;
    redis::cmd("RPUSH").arg("list").arg(Vec::from_iter(0..1000)).exec(&mut connection)?;

    println!("| | ours, µs | `redis`, µs | ratio |\n|---|---|---|---|");
    let wanted = std::env::args().nth(1).unwrap_or_default();
    for (name, words, batch, times) in WORKLOADS.into_iter().filter(|(name, ..)| name.contains(&wanted)) {
        let c = wire::Options::new().buffered().dialect(dialect::Resp).tcp(TcpStream::connect(&address)?)?;
        let mut slot = Slot::new(c);
        let mut ours = || slot.with(|c| ours(c, words, batch)).unwrap();
        let mut theirs = || theirs(&mut connection, words, batch).unwrap();
        assert_eq!(ours(), converted(theirs()));
        // In turns, so that both meet the same noise.
        let round = |_| {
            [seconds(|| (0..times).for_each(|_| drop(ours()))), seconds(|| (0..times).for_each(|_| drop(theirs())))]
        };
        let rounds = Vec::from_iter((0..rounds()).map(round));
        let [ours, theirs] =
            [0, 1].map(|at| 1e6 * median(rounds.iter().map(|round| round[at]).collect()) / times as f64);
        let ratio = median(rounds.iter().map(|[ours, theirs]| ours / theirs).collect());
        println!("| {name} | {ours:.1} | {theirs:.1} | {ratio:.2} |");
        protocol::quit(slot.take()?)?;
    }
    Ok(())
}
