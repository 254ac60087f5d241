use allocation_counter::measure;
use session_shades::{channel, session_types};

session_types! {
    type Feed<T> = +{ item: !T.Feed<T> };
}

/// The allocations of one label and one payload, `count` times over, in a session that has been made.
fn allocations<T: Send + 'static>(count: usize, make: fn() -> T) -> u64 {
    let ends = channel::<Feed<T>>();
    let counted = measure(|| {
        let (mut c, mut peer) = ends;
        for _ in 0..count {
            c = c.select(FeedChoice::Item).and_then(|c| c.send(make())).unwrap();
            let FeedChoice::Item(item) = peer.offer().unwrap();
            peer = item.recv().unwrap().1;
        }
    });
    counted.count_total
}

#[test]
fn labels_and_payloads_of_up_to_24_bytes_allocate_nothing_of_their_own() {
    assert_eq!([allocations(1, || 1_u8), allocations(1, || [1_u64; 3]), allocations(1, || 1_u128)], [0; 3]);
    // The channel takes a block for every 31 messages, whatever is in them.
    let blocks = allocations(3100, || ());
    assert!(blocks <= 2 * 3100 / 31 + 2, "{blocks}");
    assert_eq!(
        [allocations(3100, || [1_u64; 3]), allocations(3100, String::new), allocations(3100, || 1_u128)],
        [blocks; 3]
    );
    assert_eq!(allocations(3100, || [1_u64; 5]), blocks + 3100);
}
