//! Endpoints that are sent, replies that are deferred, and code that runs on other threads.

use std::thread;

use session_shades::{Chan, Dialer, Dual, Result, channel, session_types};
use session_shades_testing::Peer;

use crate::{assert_complete, conversation};

session_types! {
    type Call = ?u8.+{ yes: !u8.end, no: end };
    type Calls = &{ call: ?Call.Calls, quit: end };
    type Dialled = ?Call.Dialled;
    type Hand = !(dual Call).end;
    type Back = ?Call.!Call.end;
    type Store = +{ get: !u8.Found, quit: end };
    type Found = &{ some: ?u8.Found, none: Store };
    type News = !u8.News;
}

fn answer(c: Chan<Call>, limit: u8) -> Result<()> {
    match c.recv()? {
        (0, c) => c.select(CallChoice::No)?.close(),
        (number, _) if number > limit => Ok(()),
        (number, c) => c.select(CallChoice::Yes)?.send(number)?.close(),
    }
}

fn serve(mut c: Chan<Calls>, mut handle: impl FnMut(Chan<Call>)) -> Result<()> {
    loop {
        match c.offer()? {
            CallsChoice::Call(next) => c = next.recv().map(|(call, c)| (handle(call), c).1)?,
            CallsChoice::Quit(c) => return c.close(),
        }
    }
}

#[test]
fn an_endpoint_that_is_received_has_a_peer() {
    let peer = Peer::<Calls>::new().runs(40);
    assert_complete(&peer.check(|c| serve(c, |call| answer(call, 255).unwrap())));
    let failure = peer.run(|c| serve(c, |call| answer(call, 9).unwrap())).unwrap_err();
    assert_eq!(failure.conversation(), ["&call", "?#1", "#1 ?10", "&quit"]);
    assert!(failure.to_string().starts_with("the code dropped the endpoint #1 before `end`"), "{failure}");
    let left = peer.faults().run(|c| serve(c, |call| answer(call, 255).unwrap()));
    assert_eq!(conversation(left), "&call, ?#1, #1 (the peer leaves)");
}

#[test]
fn other_threads_are_waited_for() {
    let spawning = |limit| move |c| serve(c, |call| drop(thread::spawn(move || answer(call, limit))));
    assert_complete(&Peer::<Calls>::new().runs(20).check(spawning(255)));
    let failure = Peer::<Calls>::new().run(spawning(9)).unwrap_err();
    assert!(failure.conversation().len() == 4 && failure.conversation().contains(&"#1 ?10".to_owned()), "{failure}");
}

#[test]
fn an_endpoint_that_is_sent_gets_a_peer() {
    let hand = |limit| {
        move |c: Chan<Hand>| {
            let (ours, theirs) = channel::<Call>();
            c.send(theirs)?.close()?;
            answer(ours, limit)
        }
    };
    assert_complete(&Peer::<Hand>::new().faults().check(hand(255)));
    assert_eq!(conversation(Peer::<Hand>::new().run(hand(9))), "!#1, #1 ?10");
}

#[test]
fn messages_may_wait_in_an_endpoint_that_is_sent() {
    let ask = |c: Chan<Dual<Dialled>>| {
        let dialer = Dialer::new(c);
        match dialer.open()?.send(5)?.offer()? {
            CallChoice::Yes(c) => c.recv()?.1.close(),
            CallChoice::No(c) => c.close(),
        }
    };
    assert_complete(&Peer::<Dual<Dialled>>::new().faults().check(ask));
    let early = |c: Chan<Dual<Dialled>>| {
        let (theirs, ours) = channel::<Call>();
        let ours = ours.send(5)?;
        drop(c.send(theirs)?);
        ours.offer().map(drop)
    };
    assert_eq!(conversation(Peer::<Dual<Dialled>>::new().run(early)), "!#1, #1 !5, #1 &yes");
}

#[test]
fn an_endpoint_can_be_sent_back() {
    Peer::<Back>::new().check(|c| c.recv().and_then(|(call, c)| c.send(call)?.close()));
    assert_eq!(
        conversation(Peer::<Back>::new().run(|c| c.recv().and_then(|(call, c)| c.send(call).map(|_| todo!())))),
        "?#1, !#1"
    );
}

#[test]
fn replies_can_be_deferred() {
    let ask = |c: Chan<Store>, is_picky: bool| {
        let (first, c) = c.select(StoreChoice::Get)?.send(1)?.defer();
        let (second, c) = c.select(StoreChoice::Get)?.send(2)?.defer();
        let c = c.select(StoreChoice::Quit)?;
        if let FoundChoice::Some(found) = second.offer()? {
            assert!(found.recv()?.0 < 3 || !is_picky);
        }
        drop(first);
        c.close()
    };
    assert_complete(&Peer::<Store>::new().runs(40).faults().check(|c| ask(c, false)));
    let steps = conversation(Peer::<Store>::new().run(|c| ask(c, true)));
    assert_eq!(steps, "+get, !1, +get, !2, +quit, &none, &some, ?3");
}

#[tokio::test(flavor = "multi_thread")]
async fn async_code_and_its_tasks() {
    let serve = |limit| {
        move |mut c: Chan<Calls>| async move {
            while let CallsChoice::Call(next) = c.offer_async().await? {
                let call;
                (call, c) = next.recv_async().await?;
                tokio::spawn(async move { answer(call, limit) });
            }
            Result::<()>::Ok(())
        }
    };
    assert_complete(&Peer::<Calls>::new().runs(20).check_async(serve(255)).await);
    let failure = Peer::<Calls>::new().run_async(serve(9)).await.unwrap_err();
    assert!(failure.conversation().contains(&"#1 ?10".to_owned()), "{failure}");
}

#[tokio::test]
async fn code_that_waits_for_the_peer_to_leave_is_left() {
    let idle = async |c: Chan<News>| {
        let c = c.send_async(1).await.unwrap();
        c.closed().await;
        assert!(!c.is_closed());
    };
    let peer = Peer::<News>::new().runs(1);
    assert_eq!(conversation(peer.run_async(idle).await), "!1, (the peer leaves)");
}

#[tokio::test]
async fn a_task_that_panics_behind_a_dialer_is_found_and_shrunk() {
    async fn serve(mut c: Chan<Dialled>) -> Result<()> {
        loop {
            let call;
            (call, c) = c.recv_async().await?;
            tokio::spawn(async {
                let (number, call) = call.recv_async().await?;
                assert!(number < 100, "too much");
                call.select_async(CallChoice::No).await?.close_async().await
            });
        }
    }
    let failure = Peer::<Dialled>::new().run_async(serve).await.unwrap_err();
    assert_eq!(failure.conversation(), ["?#1", "(the peer leaves)", "#1 ?100"]);
    assert!(
        failure.to_string().lines().next().is_some_and(|line| line.contains(file!()) && line.ends_with("too much"))
    );
}
