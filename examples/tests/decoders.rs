//! The examples' dialects on damaged input: values or errors, the same however it is cut up. `FUZZ_RUNS` makes it longer.

#[path = "../redis_client/protocol.rs"]
mod protocol;
#[path = "../redis_client/dialect.rs"]
mod resp;
#[path = "../smtp_server/server.rs"]
mod server;
#[path = "../smtp_server/dialect.rs"]
mod smtp;

use std::io::{Write, sink};
use std::time::Duration;

use damage::{fuzz, trickle};
use protocol::{Command, Redis, Value, batch, pipeline, query, quit, transaction};
use session_shades::wire::Options;
use session_shades::{Chan, Error, Result};

#[path = "../../derive-tests/tests/peers/damage.rs"]
mod damage;

fn redis(replies: &[u8], most: usize) -> Result<Chan<Redis>> {
    Options::new().max_frame(100).dialect(resp::Resp).over(trickle(replies, most), sink())
}

fn ping() -> Command {
    Command::new(&["PING"])
}

#[test]
fn commands_of_smtp() {
    let good = "EHLO a\r\nRCPT TO:<b@b>\r\nMAIL FROM:<\"a\\\"\"@a> BODY=7BIT\r\nrcpt to:<@r:b@b>\r\nVRFY b\r\nDATA\r\n\
        ..a\r\n\r\n.\r\nMAIL FROM:<>\r\nRSET\r\nNOOP\r\nQUIT\r\n";
    fuzz(good.as_bytes(), 4, |bytes, most| {
        let (said, mut mails) = (damage::Recorder::default(), Vec::new());
        let c =
            Options::new().max_frame(1500).dialect(smtp::Commands::default()).over(trickle(bytes, most), said.clone());
        let outcome = c.and_then(|c| server::serve(c, |mail| mails.push((mail.from, mail.to, mail.lines))));
        assert!(mails.iter().all(|(_, to, _)| !to.is_empty()));
        (outcome, format!("{}{mails:?}", said.text()))
    });
}

#[test]
fn replies_of_redis() {
    let good = "*2\r\n$3\r\na\r\n\r\n*0\r\n:-12\r\n*3\r\n*1\r\n$-1\r\n-ERR\r\n$0\r\n\r\n+OK\r\n+QUEUED\r\n*1\r\n*-1\r\n+OK\r\n";
    fuzz(good.as_bytes(), 6, |bytes, most| {
        let mut values = Vec::new();
        let outcome = redis(bytes, most).and_then(|c| {
            let (first, c) = batch(c, [ping()].into_iter())?;
            let (more, c) = pipeline(c, [ping(), ping()])?;
            values.extend([first].into_iter().chain(more));
            let (last, c) = transaction(c, [ping()])?;
            values.push(last);
            quit(c)
        });
        // A write takes in deferred replies while it waits, so which step meets an error depends on timing.
        values.retain(|_| outcome.is_ok());
        (outcome, format!("{values:?}"))
    });
}

#[test]
fn redis_cannot_pick_our_depth_and_we_cannot_leave_the_protocol() -> Result<()> {
    let deep = query(redis("*1\r\n".repeat(100_000).as_bytes(), 999)?, ping());
    assert!(deep.unwrap_err().to_string().contains("too deeply"));
    assert_eq!(query(redis(b"*4294967295\r\n:1\r\n", 999)?, ping()).unwrap_err(), Error::Disconnected);
    for command in [Command::new(&[]), Command::new(&["Multi"]), Command::new(&["CLIENT", "reply", "off"])] {
        assert!(matches!(query(redis(b"+OK\r\n", 999)?, command), Err(Error::Encode(_))));
    }
    Ok(())
}

#[test]
fn a_transaction_says_that_nothing_ran_only_if_nothing_did() -> Result<()> {
    let error = |text: &str| Value::Error(text.to_owned());
    for (replies, outcome, pings_sent) in [
        ("-NOPERM\r\n", error("NOPERM"), 0),
        ("+OK\r\n-ERR WATCH\r\n+QUEUED\r\n*1\r\n:1\r\n", Value::Array(vec![error("ERR WATCH"), Value::Integer(1)]), 2),
        ("+OK\r\n+QUEUED\r\n-ERR arity\r\n-EXECABORT\r\n", error("ERR arity"), 2),
        ("+OK\r\n+QUEUED\r\n+QUEUED\r\n*-1\r\n", Value::Nil, 2),
    ] {
        let said = damage::Recorder::default();
        let c = Options::new().dialect(resp::Resp).over(replies.as_bytes(), said.clone())?;
        let value = transaction(c, [ping(), ping()])?.0;
        assert_eq!((value, said.text().matches("PING").count()), (outcome, pings_sent));
    }
    Ok(())
}

#[test]
fn each_line_of_a_mail_has_its_own_time_out_and_keeps_its_bytes() -> Result<()> {
    let (reader, mut client) = std::io::pipe()?;
    std::thread::spawn(move || {
        client.write_all(b"EHLO a\r\nMAIL FROM:<a@a>\r\nRCPT TO:<b@b>\r\nDATA\r\n")?;
        for _ in 0..12 {
            std::thread::sleep(Duration::from_millis(100));
            client.write_all(b"\xe9\r\n")?;
        }
        client.write_all(b".\r\nQUIT\r\n")
    });
    let (options, mut mails) = (Options::new().read_timeout(Duration::from_secs(1)), Vec::new());
    server::serve(options.dialect(smtp::Commands::default()).over(reader, sink())?, |mail| mails.push(mail.lines))?;
    assert_eq!(mails, [b"\xe9\r\n".repeat(12)]);
    Ok(())
}
