use allocation_counter::measure;
use session_shades::{channel, session_types};

session_types! {
    type Feed<T> = +{ item: !T.Feed<T> };
}

/// The allocations of `count` labels and payloads, which are read after every `backlog` of them.
fn allocations<T: Send + 'static>(count: usize, backlog: usize, make: fn() -> T) -> u64 {
    let ends = channel::<Feed<T>>();
    let counted = measure(|| {
        let (mut c, mut peer) = ends;
        for _ in 0..count / backlog {
            for _ in 0..backlog {
                c = c.select(FeedChoice::Item).and_then(|c| c.send(make())).unwrap();
            }
            for _ in 0..backlog {
                let FeedChoice::Item(item) = peer.offer().unwrap();
                peer = item.recv().unwrap().1;
            }
        }
    });
    counted.count_total
}

#[test]
fn labels_and_payloads_of_up_to_24_bytes_allocate_nothing_of_their_own() {
    // A label and a payload lie in the mailbox itself, and a backlog takes a buffer for every 128 messages.
    for (backlog, most) in [(1, 0), (6400, 2 * 6400 / 128 + 20)] {
        let buffers = allocations(6400, backlog, || ());
        assert!(buffers <= most, "{buffers}");
        assert_eq!(allocations(6400, backlog, || [1_u64; 3]), buffers);
        assert_eq!(allocations(6400, backlog, String::new), buffers);
        assert_eq!(allocations(6400, backlog, || 1_u128), buffers);
        assert_eq!(allocations(6400, backlog, || [1_u64; 5]), buffers + 6400);
    }
}

#[test]
fn a_short_session_allocates_its_two_ends_and_their_mailboxes_and_frees_them() {
    let counted = measure(|| {
        let (c, peer) = channel::<Feed<u64>>();
        let _c = c.select(FeedChoice::Item).and_then(|c| c.send(1)).unwrap();
        let FeedChoice::Item(item) = peer.offer().unwrap();
        assert_eq!(item.recv().unwrap().0, 1);
    });
    assert_eq!((counted.count_total, counted.count_current), (3, 0));
}

#[test]
fn a_session_with_a_backlog_and_a_watcher_frees_them_too() {
    let session = |sent, read| {
        let (mut c, mut peer) = channel::<Feed<u64>>();
        let mut context = std::task::Context::from_waker(std::task::Waker::noop());
        assert!(std::pin::pin!(peer.ready()).poll(&mut context).is_pending());
        for number in 0..sent {
            c = c.select(FeedChoice::Item).and_then(|c| c.send(number)).unwrap();
        }
        for _ in 0..read {
            let FeedChoice::Item(item) = peer.offer().unwrap();
            peer = item.recv().unwrap().1;
        }
    };
    for (sent, read) in [(0, 0), (3, 0), (3, 3), (500, 0), (500, 100), (500, 500)] {
        assert_eq!(measure(|| session(sent, read)).count_current, 0, "{sent} sent, {read} read");
    }
}
