//! Endpoints in JSON, with a peer that does not have this library.

use std::io::{BufRead, BufReader, Write};

use session_shades::wire::{Options, format::Json};
use session_shades::{Dual, Error, Result, channel, session_types};

use crate::both;

session_types! {
    #[session(wire)]
    type Office = &{ call: ?Call.Office, watch: !(dual Ticks).Office, quit: end };
    type Call = ?u8.!u8.end;
    type Ticks = !u8.Ticks;
}

/// Serves calls one by one, and gives their errors.
fn serve(socket: std::net::TcpStream) -> Result<Vec<Error>> {
    let (mut c, mut errors) = (Options::new().format(Json).max_frame(100).tcp::<Office>(socket)?, Vec::new());
    loop {
        c = match c.offer()? {
            OfficeChoice::Call(c) => {
                let (call, c) = c.recv()?;
                errors.extend(call.recv().and_then(|(number, call)| call.send(2 * number)?.close()).err());
                c
            }
            OfficeChoice::Watch(c) => {
                let (ticks, theirs) = channel::<Ticks>();
                ticks.send(1)?.send(2)?.abort("no more");
                c.send(theirs)?
            }
            OfficeChoice::Quit(c) => return c.close().map(|()| errors),
        };
    }
}

/// What the server makes of these lines, and its own after the greeting, without those for the end of session 0 or 1.
fn exchange(lines: &str) -> (Result<Vec<Error>>, Vec<String>) {
    both(serve, |mut socket| {
        socket.write_all(lines.as_bytes()).unwrap();
        let lines = BufReader::new(socket).lines().map_while(Result::ok).skip(1);
        lines.filter(|line| ![r#"{"farewell":true}"#, r#"{"session":1,"farewell":true}"#].contains(&&**line)).collect()
    })
}

#[test]
fn the_lines_are_as_documented() {
    let (served, lines) = exchange(
        r#"{"shades": 1, "sessions": true}
        {"label": "call"}
        {"session": 0, "endpoint": 1}
        { "session" : 1 , "value": 21 }
        {"label": "watch"}
        {"label": "quit"}
        "#,
    );
    let ticks = [r#"{"session":2,"value":1}"#, r#"{"session":2,"value":2}"#, r#"{"session":2,"farewell":"no more"}"#];
    assert_eq!(lines, [&[r#"{"session":1,"value":42}"#, r#"{"endpoint":2}"#][..], &ticks].concat());
    assert_eq!(served, Ok(vec![]));
}

#[test]
fn a_mistake_in_a_session_ends_only_that() {
    let call = |id, line: &str| format!("{{\"label\":\"call\"}}\n{{\"endpoint\":{id}}}\n{{\"session\":{id},{line}}}\n");
    let long = format!("\"value\":\"{}\"", "x".repeat(500_000));
    let calls = [call(1, "\"value\":-1"), call(3, &long), call(5, "\"farewell\":\"bye\""), call(7, "\"value\":4")];
    let (served, lines) =
        exchange(&format!("{{\"shades\":1,\"sessions\":true}}\n{}{{\"label\":\"quit\"}}\n", calls.concat()));
    let errors = served.unwrap();
    assert!(matches!(errors[..], [Error::Decode(_), Error::FrameTooLarge { .. }, Error::Aborted(_)]), "{errors:?}");
    assert!(lines.contains(&r#"{"session":7,"value":8}"#.to_owned()), "{lines:?}");
}

#[test]
fn a_peer_that_has_not_asked_for_sessions_has_none() {
    assert_eq!(exchange("{\"shades\":1}\n{\"label\":\"quit\"}\n"), (Ok(vec![]), vec![]));
    let (served, _) = exchange("{\"shades\":1}\n{\"label\":\"watch\"}\n");
    assert!(matches!(served, Err(Error::Encode(reason)) if reason.contains("carries no endpoints")));
    let (served, _) = exchange("{\"shades\":1,\"sessions\":true}\n{\"label\":\"call\"}\n{\"endpoint\":2}\n");
    assert!(matches!(served, Err(Error::Unexpected { .. })));
}

#[test]
fn sessions_go_on_while_their_runtime_is_idle_or_gone() -> Result<()> {
    let call = |socket: std::net::TcpStream| {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
        socket.set_nonblocking(true)?;
        let open = async { Options::new().format(Json).over_async(tokio::net::TcpStream::from_std(socket)?).await };
        let (mut c, mut runtime) = (runtime.block_on(open)?, Some(runtime));
        let (theirs, ours) = channel::<Call>();
        c = session_shades::Chan::<Dual<Office>>::select(c, OfficeChoice::Call)?.send(theirs)?;
        assert_eq!(
            runtime.as_ref().unwrap().block_on(async { ours.send(1)?.recv().map(drop) }),
            Err(Error::BlockingStep)
        );
        for _ in 0..2 {
            let (theirs, ours) = channel::<Call>();
            c = c.select(OfficeChoice::Call)?.send(theirs)?;
            assert_eq!(ours.send(4)?.recv()?.0, 8);
            drop(runtime.take());
        }
        c.select(OfficeChoice::Quit)?.close()
    };
    let (served, called) = both(serve, call);
    served.and(called)
}
