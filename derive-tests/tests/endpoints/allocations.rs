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
