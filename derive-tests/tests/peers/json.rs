//! The JSON form, as a program without this library speaks it.

use std::io::{BufRead, BufReader, Write};

use session_shades::wire::format::{Cbor, Format, Json, Postcard};
use session_shades::{Dual, End, Error, Input, Output, Result, session_types, wire};

use crate::{Desk, DeskChoice, Note, Recorder, Tee, both, serve, trickle};

const HELLO: &str = "{\"shades\":1}\n";

fn json() -> wire::Options<(), Json> {
    wire::Options::new().format(Json)
}

/// How a server ends on this input, and what it says after its greeting. The size of the reads must not matter.
fn answer_with(options: wire::Options<(), Json>, input: &str) -> (Result<()>, String) {
    let [whole, trickled] = [usize::MAX, 1].map(|most| {
        let said = Recorder::default();
        let outcome = options.over(trickle(input, most), said.clone()).and_then(serve);
        (outcome, said.text().split_once('\n').unwrap().1.to_owned())
    });
    assert_eq!(whole, trickled);
    whole
}

fn error(lines: &str) -> Error {
    answer_with(json(), &format!("{HELLO}{lines}")).0.unwrap_err()
}

#[test]
fn the_lines_are_as_documented() -> Result<()> {
    let said = Recorder::default();
    let c = json().over::<Dual<Desk>>(trickle(format!("{HELLO}{{\"value\":5}}\n"), 99), said.clone())?;
    let (sum, c) = c.select(DeskChoice::Type)?.select(DeskChoice::Add)?.send(2)?.send(3)?.recv()?;
    assert_eq!(sum, 5);
    drop(c.select(DeskChoice::Echo)?.send(Note { text: "a\nb".into(), stars: None })?);
    let said = said.text();
    let (greeting, rest) = said.split_once('\n').unwrap();
    assert_eq!(serde_json::from_str::<serde_json::Value>(greeting).unwrap()["shades"], 1);
    let wanted = r#"{"label":"type"}
{"label":"add"}
{"value":2}
{"value":3}
{"label":"echo"}
{"value":{"text":"a\nb","stars":null}}
{"farewell":true}
"#;
    assert_eq!(rest, wanted);
    Ok(())
}

#[test]
fn the_habits_of_other_writers_are_tolerated() {
    let input = "\u{feff}{ \"client\": [\"x\"], \"shades\": 1.0 }\r\n\r\n\
        \t{ \"label\" : \"\\u0061dd\" }\r\n{\"v\\u0061lue\": 2}\n\n  {\"value\":\t3 }  \n\
        {\"label\": \"\\u00fcbel\"}\n{\"label\":\"übel\"}\n{\"label\": \"echo\"}\n\
        {\"value\": {\"new\": {}, \"text\": \"\\ud83d\\ude00\\/}\"}}\n{\"label\": \"quit\"}";
    let wanted = "{\"value\":5}\n{\"value\":{\"text\":\"😀/}\",\"stars\":null}}\n";
    assert_eq!(answer_with(json(), input), (Ok(()), wanted.to_owned()));
}

#[test]
fn each_fault_is_named() {
    let unknown = error("{\"label\":\"Add\"}\n").to_string();
    assert!(unknown.contains("\"Add\"") && unknown.ends_with("add, echo, quit, type, übel"), "{unknown}");
    assert!(matches!(error("{\"value\":1}\n"), Error::Unexpected { expected: "a label", .. }));
    let adding = |line: &str| error(&format!("{{\"label\":\"add\"}}\n{line}"));
    assert!(matches!(adding("{\"label\":\"add\"}\n"), Error::Unexpected { expected: "a payload", .. }));
    for line in ["add", "{}", "[1]", "{\"label\":1}", "{\"label\":\"add\",\"value\":1}", "{\"label\" \"add\"}"] {
        assert!(matches!(error(&format!("{line}\n")), Error::Unexpected { .. }), "{line}");
    }
    for value in ["\"1\"", "1.5", "1}{\"value\":2", "", "9223372036854775808"] {
        assert!(matches!(adding(&format!("{{\"value\":{value}}}\n")), Error::Decode(_)), "{value}");
    }
    for members in [r#""label":"add","value":1"#, r#""value":1 ,"label":"add""#, r#""id":[1,2],"value":1"#] {
        for error in [error(&format!("{{{members}}}\n")), adding(&format!("{{{members}}}\n"))] {
            assert!(matches!(error, Error::Unexpected { found: "an object with several members", .. }), "{error}");
        }
    }
    assert_eq!(adding("{\"value\":12"), Error::Truncated);
    assert_eq!(adding("\n"), Error::Disconnected);
    assert_eq!(adding("{\"farewell\": true}\n{\"value\":1}\n"), Error::Disconnected);
}

#[test]
fn a_bad_greeting_is_refused() {
    let refusal = |input: &str| answer_with(json(), input).0.unwrap_err();
    let endless = format!("{{\"shades\":1{}", " ".repeat(5000));
    for input in ["G", "{\"label\":\"add\"}\n", "{\"shades\":\"1\"}\n", "{\"shades\":1.5}\n", "{shades:1}\n", &endless]
    {
        assert_eq!(refusal(input), Error::Stranger, "{input}");
    }
    assert_eq!(refusal("{\"shades\":2}\n"), Error::Version(2));
    assert_eq!(refusal("{\"shades\":65537}\n"), Error::Version(u16::MAX));
    assert!(matches!(refusal("{\"shades\":1,\"handshake\":\"5\"}\n"), Error::Unexpected { .. }));
}

#[test]
fn the_limit_is_on_the_payload_and_holds_both_ways() -> Result<()> {
    let options = json().max_frame(3);
    let receive =
        |line: &str| options.over::<Input<u32, End>>(trickle(format!("{HELLO}{line}"), 7), Vec::new())?.recv();
    assert_eq!(receive("{ \"value\": 123 }\n")?.0, 123);
    assert!(matches!(receive("{\"value\":1234}\n"), Err(Error::FrameTooLarge { length: 4, limit: 3, .. })));
    assert!(matches!(receive(&"9".repeat(5000)), Err(Error::FrameTooLarge { length: ..2000, .. })));
    let sender = options.over::<Output<u32, End>>(trickle(HELLO, 99), Vec::new())?;
    assert!(matches!(sender.send(1234), Err(Error::FrameTooLarge { length: 4, limit: 3, .. })));
    let deep = format!("{HELLO}{{\"value\":{}}}\n", "[".repeat(100_000));
    let c = json().over::<Input<serde_json::Value, End>>(trickle(deep, 4096), Vec::new())?;
    assert!(c.recv().unwrap_err().to_string().contains("max_"));
    Ok(())
}

#[test]
fn a_message_that_is_left_over_is_an_error_at_close() {
    let close = |rest: &str| json().over::<End>(trickle(format!("{HELLO}{rest}"), 99), Vec::new())?.close();
    assert_eq!(close("{ \"value\": 1 }\n"), Err(Error::Unread));
    assert_eq!(close("\n{\"farewell\":true}\n"), Ok(()));
}

#[test]
fn a_foreign_client_takes_turns_over_tcp() {
    let (served, ()) = both(
        |socket| json().buffered().tcp(socket).and_then(serve),
        |socket| {
            let mut lines = BufReader::new(&socket).lines().map(Result::unwrap);
            assert!(lines.next().unwrap().starts_with("{\"shades\":1"));
            writeln!(&socket, "{HELLO}{{\"label\":\"add\"}}\n{{\"value\":40}}\n{{\"value\":2}}").unwrap();
            assert_eq!(lines.next().unwrap(), "{\"value\":42}");
            writeln!(&socket, "{{\"label\":\"quit\"}}").unwrap();
            assert_eq!(lines.next(), None);
        },
    );
    assert_eq!(served, Ok(()));
}

#[test]
fn our_own_peers_compare_their_protocols() {
    session_types! {
        #[session(wire)]
        type Older = +{ add: !i64.!i64.?i64.Older, quit: end };
        #[session(wire)]
        type Other = +{ add: !i64.!i64.?i64.+{ divide: end }, quit: end };
    }
    let server = |socket| json().tcp(socket).and_then(serve);
    let ask = |socket| {
        let (sum, c) = json().tcp::<Older>(socket)?.select(OlderChoice::Add)?.send(1)?.send(2)?.recv()?;
        c.select(OlderChoice::Quit)?.close().map(|()| sum)
    };
    assert_eq!(both(server, ask), (Ok(()), Ok(3)));
    let (served, opened) = both(server, |socket| json().tcp::<Other>(socket).map(drop));
    for error in [served.unwrap_err(), opened.unwrap_err()] {
        assert!(error.to_string().contains("divide"), "{error}");
    }
}

#[test]
fn peers_that_disagree_on_the_format_are_both_told() {
    fn told(near: impl Format + Send, far: impl Format) -> [String; 2] {
        let (near, far) = both(
            |socket| wire::Options::new().format(near).tcp::<Desk>(socket).unwrap_err(),
            |socket| wire::Options::new().format(far).tcp::<Dual<Desk>>(socket).unwrap_err(),
        );
        [near, far].map(|error| match error {
            Error::Format { ours, theirs, .. } => format!("{ours}, not {theirs}"),
            other => panic!("{other}"),
        })
    }
    assert_eq!(told(Json, Postcard), ["json, not postcard", "postcard, not json"]);
    assert_eq!(told(Cbor, Json), ["cbor, not json", "json, not cbor"]);
    let binary = |input: &str| wire::over::<Desk>(trickle(input, 1), Vec::new()).unwrap_err();
    assert!(matches!(binary("{ \"shades\": 1 }\n"), Error::Format { ours: "postcard", .. }));
    assert_eq!(binary("{\"jsonrpc\":"), Error::Stranger);
}

#[test]
fn one_bound_is_enough_for_generic_code() {
    fn pair<P: wire::Wire>() -> Result<()> {
        fn open<Q: wire::Wire>(socket: std::net::TcpStream) -> Result<session_shades::Chan<Q>> {
            json().tcp(socket)
        }
        let (near, far) = both(open::<P>, open::<Dual<P>>);
        near.and(far).map(drop)
    }
    assert_eq!(pair::<Desk>(), Ok(()));
}

#[test]
fn a_long_handshake_takes_many_lines_and_a_count_is_a_value() {
    macro_rules! long {
        ($($label:ident)*) => {
            session_types! {
                #[session(wire)]
                type Long = !(N: u16).Items<N>;
                type Items<0> = +{ done: end, $($label: !u8.?u8.!u8.?u8.!u8.?u8.!u8.?u8.+{ $label: end },)* };
                type Items<N + 1> = !u8.Items<N>;
            }
        };
    }
    long!(alpha bravo charlie delta echo foxtrot golf hotel india juliett kilo lima mike november oscar papa quebec);
    let said = Recorder::default();
    let (received, sent) = both(
        |socket| json().tcp::<Dual<Long>>(socket)?.recv().map(|(count, _)| count),
        |socket| json().over::<Long>(socket.try_clone()?, Tee(said.clone(), socket))?.send(300).map(drop),
    );
    assert_eq!((received, sent), (Ok(300), Ok(())));
    let said = said.text();
    assert!(said.matches("{\"handshake\":").count() > 1 && said.contains("\n{\"value\":300}\n"));
}
