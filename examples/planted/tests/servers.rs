//! Each server passes as it is. With a fault from `build.rs` it fails, after the least conversation.

/// For an example: how to run it, the labels that its server never takes, and the conversation for each of its faults.
macro_rules! servers {
    ($($example:ident: $run:expr, $untaken:expr $(, $fault:ident => $least:expr)*;)*) => {$(
        servers!(@module $example, $run, |result| assert_eq!(result.unwrap().untaken_labels().join(", "), $untaken));
        $(servers!(@module $fault, $run, |result| assert_eq!(result.unwrap_err().conversation().join(", "), $least));)*
    )*};
    (@module $name:ident, $run:expr, $judge:expr) => {
        #[allow(dead_code, unused, clippy::all, reason = "it is a whole example, perhaps with a fault")]
        mod $name {
            use session_shades_testing::{Coverage, Failure, Peer};

            include!(concat!(env!("OUT_DIR"), "/", stringify!($name), ".rs"));

            #[test]
            fn is_judged_rightly() {
                let judge: fn(Result<Coverage, Failure>) = $judge;
                judge($run);
            }
        }
    };
}

fn block_on<T>(future: impl Future<Output = T>) -> T {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().start_paused(true).build();
    runtime.unwrap().block_on(future)
}

servers! {
    chat: {
        let (peer, room) = (Peer::<Chat>::new().examples(0..5_u32).runs(40), Sender::new(8));
        crate::block_on(peer.run_async(|c| chat(c, room.clone())))
    }, "",
        task_gives_up => r#"!#1, &download, ?2, !#2, &leave, #2 +line, #2 !"line 1""#;

    client: Peer::<Dual<Scores>>::new().faults().run(serve), "",
        sum_of_two => r#"&add, ?("", 1), !1, &add, ?("", 4294967295)"#;

    credit: Peer::<Source<Z>>::new().faults().run(|c| produce(c, 0..3)), "Source<N + 1>: ask",
        forgotten_done => "&request, ?4, +item, !0, +item, !1, +item, !2";

    job_queue: Peer::<Queue<Z>>::new().payload::<Job>(|u| Ok(u.arbitrary::<u16>()? >> u.int_in_range(0..=15)?).map(u64::from)).runs(30).faults().run(serve), "",
        unexpected_time_out => "&submit, ?2, +accepted, (the peer stalls)",
        threshold => "&submit, ?1024";

    json_stream: Peer::<Dual<Value>>::new().faults().run(|c| c.call(|c| print(&mut String::new(), c))?.1.close()), "",
        split_letter => r#"&string, ?"é""#;

    key_value: Peer::<Store>::new().faults().run(|c| serve(c, &Table::default())), "Transaction: conflict",
        unwrap_when_left => "&begin, &put, (the peer leaves)",
        read_own_write => r#"&begin, &put, ?("", 0), &get, ?"""#;

    multiplex: Peer::<Control>::new().runs(5).faults().run(serve), "",
        sensor_left_behind => "&attach, ?#1, &finish, !0.0";

    shared_client: crate::block_on(Peer::<Dual<Store>>::new().faults().run_async(serve)), "";

    smtp: Peer::<Smtp>::new()
            .payload(|u| Ok(if u.arbitrary()? { Hello::Extended } else { Hello::Plain }))
            .payload(|u| u.arbitrary().map(Path))
            .payload(|u| u.arbitrary().map(Line))
            .run(|c| serve(c, drop)), "",
        twentieth_recipient => format!(
            "!<Reply>, &hello, ?<Hello>, !<Reply>, &mail, ?<Path>{}", ", !<Reply>, &rcpt, ?<Path>".repeat(20)
        ),
        error_after_reset => "!<Reply>, &hello, ?<Hello>, !<Reply>, &mail, ?<Path>, !<Reply>, &rcpt, ?<Path>, !<Reply>, &rset";

    tickets: crate::block_on(Peer::<Tickets>::new().faults().run_async(async |c| serve(c, &AtomicU64::new(0)).await)), "",
        largest_count => "&take, ?255";
}
