//! Sessions in an existing protocol.

use std::io::{BufRead, BufReader, Write};
use std::time::Duration;

use session_shades::wire::Options;
use session_shades::{Dual, Dyn, End, Error, Output, Result, session_types};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::notes::{Blob, CALLS, Locked, LockedChoice, Notes, OpenChoice, serve};
use crate::{Recorder, both, sockets, trickle};

fn answer(options: Options, input: &str, most: usize) -> (Result<()>, String) {
    let said = Recorder::default();
    (options.dialect(Notes::default()).over(trickle(input, most), said.clone()).and_then(serve), said.text())
}

#[test]
fn input_that_is_out_of_turn_is_answered_in_order() {
    let input = "blob\r\n\r\nopen\r\nblob\r\n4\r\na\r\nbopen\r\npage\r\nx\ny\r\n..\r\n.\r\nopen\r\nrest\r\nquit\r\n";
    let wanted = "not now\r\n4\r\nnot now\r\n2\r\nnot now\r\n6\r\n";
    for (options, most) in
        [Options::new(), Options::new().buffered()].into_iter().flat_map(|o| (1..99).map(move |n| (o, n)))
    {
        assert_eq!(answer(options, input, most), (Ok(()), wanted.to_owned()), "{most} bytes at a time");
    }
}

#[test]
fn an_answer_goes_out_while_the_step_waits() {
    let (served, ()) = both(
        |socket| Options::new().buffered().dialect(Notes::default()).tcp(socket).and_then(serve),
        |socket| {
            let mut lines = BufReader::new(&socket).lines().map(Result::unwrap);
            write!(&socket, "page\r\n").unwrap();
            assert_eq!(lines.next().unwrap(), "not now");
            write!(&socket, "quit\r\n").unwrap();
            assert_eq!(lines.next(), None);
        },
    );
    assert_eq!(served, Ok(()));
}

#[test]
fn each_fault_is_named_and_followed_by_the_farewell() {
    let error = |input: &str| {
        let (outcome, said) = answer(Options::new().max_frame(20), &format!("open\r\n{input}"), 3);
        assert_eq!(said, "gone\r\n");
        outcome.unwrap_err()
    };
    assert!(matches!(error("what\r\n"), Error::NotOffered { label, .. } if &*label == "what"));
    assert!(matches!(error("blob\r\nx\r\n"), Error::Decode(_)));
    assert_eq!(error("blob\r\n"), Error::Disconnected);
    assert_eq!(error("blob\r\n5\r\nab"), Error::Truncated);
    assert_eq!(error("page\r\nline\r\n"), Error::Truncated);
    assert!(matches!(error("blob\r\n17\r\n"), Error::FrameTooLarge { length: 21, limit: 20, .. }));
    for input in ["x".repeat(99), format!("page\r\n{}", "x\r\n".repeat(99)), format!("rest\r\n{}", "x".repeat(99))] {
        assert!(matches!(error(&input), Error::FrameTooLarge { length: 21..25, .. }), "{input}");
    }
    assert!(matches!(
        answer(Options::new(), "open\r\nblob\r\n18446744073709551615\r\n", 9).0,
        Err(Error::FrameTooLarge { .. })
    ));
}

#[test]
fn the_limit_is_exact_and_does_not_count_what_is_discarded() {
    let input = format!("{}open\r\nblob\r\n16\r\n{}quit\r\n", "\r\npage\r\n".repeat(9), "x".repeat(16));
    for most in [1, 999] {
        assert_eq!(answer(Options::new().max_frame(20), &input, most).0, Ok(()));
    }
}

#[test]
fn a_payload_that_cannot_be_written_sends_nothing() {
    for (bytes, wanted) in [(vec![], "it is empty"), (vec![0; 8], "11 bytes")] {
        let (said, options) = (Recorder::default(), Options::new().max_frame(10).dialect(Notes::default()));
        let c = options.over::<Output<Blob, End>>(std::io::empty(), said.clone()).unwrap();
        assert!(c.send(Blob(bytes)).unwrap_err().to_string().contains(wanted));
        assert_eq!(said.text(), "gone\r\n");
    }
}

#[test]
fn a_trickle_does_not_make_the_dialect_read_again() {
    let long = "x".repeat(3000);
    let input = format!("open\r\nblob\r\n3000\r\n{long}page\r\n{long}\r\n{long}\r\n.\r\nrest\r\n{long}");
    assert_eq!(answer(Options::new(), &input, 1), (Ok(()), "3000\r\n2\r\n3000\r\n".to_owned()));
    // Once for each of the three payloads, and once more for each of their six parts.
    assert_eq!(CALLS.get(), 9);
}

#[test]
fn readiness_and_deadlines_hold() -> Result<()> {
    let (mut peer, socket) = sockets();
    let c = Options::new().read_timeout(Duration::from_millis(50)).dialect(Notes::default()).tcp::<Locked>(socket)?;
    peer.write_all(b"op")?;
    assert!(!c.ready_timeout(Duration::from_millis(20)));
    peer.write_all(b"en\r\nbl")?;
    assert!(c.ready_timeout(Duration::from_secs(60)));
    let LockedChoice::Open(c) = c.offer()? else { panic!() };
    assert!(matches!(c.offer(), Err(Error::TimedOut)));
    Ok(())
}

#[test]
fn the_other_side_and_an_index_need_only_what_they_use() -> Result<()> {
    session_types! {
        #[session(dialect)]
        type Take<0> = end;
        type Take<N + 1> = ?Blob.!usize.Take<N>;
    }
    let (said, options) = (Recorder::default(), Options::new().buffered().at(1).dialect(Notes::default()));
    let TakeCase::Succ(c) = options.over::<Dual<Take<Dyn>>>(trickle("7\r\n", 1), said.clone())?.case()? else {
        panic!()
    };
    assert_eq!(c.send(Blob(b"hi".to_vec()))?.recv()?.0, 7);
    assert_eq!(said.text(), "2\r\nhigone\r\n");
    Ok(())
}

#[tokio::test]
async fn the_same_dialect_runs_on_tokio() -> Result<()> {
    let (mut peer, stream) = tokio::io::duplex(4);
    let server = async {
        let c = Options::new().buffered().dialect(Notes::default()).over_async::<Locked>(stream);
        let LockedChoice::Open(c) = c.offer_async().await? else { panic!() };
        let OpenChoice::Blob(c) = c.offer_async().await? else { panic!() };
        let (blob, c) = c.recv_async().await?;
        assert_eq!(blob.0, b"hello");
        let OpenChoice::Quit(c) = c.send_async(5).await?.offer_async().await? else { panic!() };
        c.close_async().await
    };
    let client = async {
        for (request, wanted) in
            [("page\r\n", "not now\r\n"), ("open\r\nblob\r\n5\r\nhello", "5\r\n"), ("quit\r\n", "")]
        {
            let mut reply = vec![0; wanted.len()];
            peer.write_all(request.as_bytes()).await?;
            peer.read_exact(&mut reply).await?;
            assert_eq!(reply, wanted.as_bytes());
        }
        Ok(peer.read(&mut [0]).await?)
    };
    assert_eq!(tokio::try_join!(server, client)?, ((), 0));
    Ok(())
}

#[test]
fn deferred_replies_are_read_in_any_order() -> Result<()> {
    session_types! {
        #[session(dialect)]
        type Ask = !usize.&{ blob: ?Blob.Ask, many: ?(N: u32).Blobs<N> };
        type Blobs<0> = Ask;
        type Blobs<N + 1> = ?Blob.Blobs<N>;
    }
    let (said, options) = (Recorder::default(), Options::new().buffered().dialect(Notes::default()));
    let c = options.over::<Ask>(trickle("blob\r\n1\r\namany\r\n2\r\n1\r\nb1\r\ncblob\r\n1\r\nd", 1), said.clone())?;
    let (first, c) = c.send(1)?.defer();
    let (_, c) = c.send(2)?.defer();
    let (third, c) = c.send(3)?.defer();
    for (reply, wanted) in [(third, b"d"), (first, b"a")] {
        let AskChoice::Blob(reply) = reply.offer()? else { panic!() };
        assert_eq!(reply.recv()?.0.0, wanted);
    }
    drop(c);
    assert!(said.text().starts_with("1\r\n2\r\n3\r\n"));
    Ok(())
}
