use std::collections::VecDeque;
use std::sync::Arc;

use super::local::{End, Gone};
use crate::protocol::Message;

/// A message may wait in a queue's own places, in its spill or in the backlog. None of that may show.
#[test]
fn any_mixture_of_labels_and_payloads_behaves_as_one_plain_queue() {
    for seed in 0..400 {
        let mut random = fastrand::Rng::with_seed(seed);
        let capacity = random.bool().then(|| random.usize(1..6));
        let [mut sender, mut receiver] = End::<String, 3>::pair(capacity);
        let (mut unread, eagerness) = (VecDeque::new(), random.u8(3..8));
        for number in 0..200 {
            let has_room = capacity.is_none_or(|capacity| unread.len() < capacity);
            assert_eq!(sender.poll_room(None).is_ready(), has_room, "seed {seed}");
            if has_room && random.u8(..10) < eagerness {
                let message = if random.bool() { Message::Label(number) } else { Message::Value(number.to_string()) };
                unread.push_back(message.clone());
                match message {
                    Message::Label(hash) => sender.send_label(hash).unwrap(),
                    Message::Value(value) => sender.send_value(|| value).unwrap(),
                }
            } else {
                let arrived = receiver.poll_arrival(None).is_ready().then(|| receiver.receive(|message| message));
                assert_eq!(arrived, unread.pop_front().map(Ok), "seed {seed}");
            }
        }
        sender.close();
        for expected in unread.into_iter().map(Ok).chain([Err(Gone)]) {
            assert!(receiver.poll_arrival(None).is_ready(), "seed {seed}");
            assert_eq!(receiver.receive(|message| message), expected, "seed {seed}");
        }
    }
}

#[test]
fn unread_payloads_go_with_the_receiver_wherever_they_wait() {
    for (sent, read) in (0..20).flat_map(|sent| (0..=sent).map(move |read| (sent, read))) {
        let (payload, [mut sender, mut receiver]) = (Arc::new(()), End::<_, 3>::pair(None));
        for _ in 0..sent {
            sender.send_value(|| payload.clone()).unwrap();
        }
        for _ in 0..read {
            assert!(receiver.poll_arrival(None).is_ready() && receiver.receive(drop).is_ok());
        }
        assert_eq!(Arc::strong_count(&payload), 1 + sent - read);
        drop(receiver.close());
        assert_eq!(Arc::strong_count(&payload), 1, "{sent} sent, {read} read");
    }
}
