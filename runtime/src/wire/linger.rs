//! Keeping a stream open after its session. To close a socket while input is unread, or still to come, resets it, and the
//! peer loses what it has not read yet.

use std::task::Poll;
use std::time::Duration;

use super::stream::{Linger, Stream};
use crate::rt::{Deadline, Wait, background};

/// So many bytes get to the peer's machine without its reading any.
pub(super) const FITS_ANYWHERE: u64 = 16 << 10;
/// So many writes leave this machine at once. TCP's first window has ten segments, however small they are (RFC 6928).
const LEAVE_AT_ONCE: usize = 8;
/// Time enough for either to arrive.
const BRIEF: Duration = Duration::from_secs(2);

/// Drops the stream once its peer has ended it too, or after a time. `longest` is the time for a peer that reads slowly.
pub(super) fn end(mut stream: Box<dyn Stream>, is_cut: bool, bytes_sent: u64, writes: usize, longest: Duration) {
    let is_long = bytes_sent > FITS_ANYWHERE;
    let linger = stream.leave(is_cut, is_long || writes > LEAVE_AT_ONCE);
    let (mut is_shut_down, mut deadline) = (false, Deadline::default());
    let timeout = match linger {
        Linger::No => return,
        Linger::Drain if is_long => longest.max(BRIEF),
        Linger::Drain | Linger::Hold => BRIEF,
    };
    let mut poll = move |wait: &Wait<'_>| match linger {
        Linger::Drain => {
            is_shut_down = is_shut_down || stream.poll_shutdown(wait).is_ready();
            if poll_drain(&mut *stream, wait).is_ready() && is_shut_down { Poll::Ready(()) } else { Poll::Pending }
        }
        _ => stream.poll_peer_closed(wait),
    };
    // This much is done even if the process exits next.
    if poll(&Wait::NOW).is_pending() {
        background::spawn(move |wait| deadline.wait(wait, Some(timeout), &mut |wait| poll(wait).map(Ok)).map(drop));
    }
}

fn poll_drain(stream: &mut dyn Stream, wait: &Wait<'_>) -> Poll<()> {
    let mut discarded = [0; 16 << 10];
    // A peer that never pauses must not keep the thread from its other work.
    for _ in 0..16 {
        if !matches!(std::task::ready!(stream.poll_read(wait, &mut discarded)), Ok(1..)) {
            return Poll::Ready(());
        }
    }
    wait.waker.wake_by_ref();
    Poll::Pending
}
