//! Going on without waiting for a reply.

use super::Chan;
use super::trace::StepEvent;
use crate::types::defer::{Defers, Reply};

impl<P: Defers> Chan<P> {
    /// Where it is the peer's turn: splits off all that this side receives before it next sends, selects or ends.
    ///
    /// It gives the reply, as an endpoint of its own, and the session at the state after it, which must be the same on
    /// every branch. The peer notices nothing, so requests can be pipelined to any server.
    ///
    /// Replies can be read in any order, from any thread or task. One that is dropped is skipped. If the session fails,
    /// each still gives what had arrived, and then the error. Whatever waits takes in the replies before its own, up to
    /// [a limit](Chan::set_max_deferred), so no order of use deadlocks.
    ///
    /// If the branches come to different values of a `Dyn` or `DynStack`, the session fails with
    /// [`WrongIndex`](crate::Error::WrongIndex).
    ///
    /// ```
    /// # use session_shades::{Chan, Result, channel, session_types};
    /// session_types! { type Square = +{ ask: !u32.?u64.Square, quit: end }; }
    /// # let (c, mut server) = channel::<Square>();
    /// # std::thread::spawn(move || -> Result<()> {
    /// #     while let SquareChoice::Ask(ask) = server.offer()? {
    /// #         let (n, ask) = ask.recv()?;
    /// #         server = ask.send(u64::from(n * n))?;
    /// #     }
    /// #     Ok(())
    /// # });
    ///
    /// let (first, c) = c.select(SquareChoice::Ask)?.send(3)?.defer();
    /// let (second, c) = c.select(SquareChoice::Ask)?.send(4)?.defer();
    /// c.select(SquareChoice::Quit)?.close()?;
    /// assert_eq!((second.recv()?.0, first.recv()?.0), (16, 9));
    /// # Ok::<(), session_shades::Error>(())
    /// ```
    pub fn defer<K>(mut self) -> (Chan<Reply<P>>, Chan<K>)
    where
        P: Defers<Next = K>,
    {
        StepEvent::before::<P>(&self.link).emit("defer", None);
        let (reply, next) = self.state.duplicate().split(&mut self.link);
        (Chan::new(reply, Reply(self.state)), Chan::new(self.link, next))
    }
}

impl<P> Chan<P> {
    /// The most that the session keeps of deferred replies which have arrived and are unread: 64 MiB unless it is set.
    ///
    /// Past that it fails with [`TooMuchDeferred`](crate::Error::TooMuchDeferred). A message counts for its frame or for
    /// the memory that it decodes to, whichever is more, and some 64 bytes. Of a dialect's only the frame is known, and within
    /// a process only the heap of a `Vec<u8>` or a `String`.
    ///
    /// ```
    /// # use session_shades::{channel, session_types};
    /// session_types! { type Fetch = !String.?Vec<u8>.Fetch; }
    /// let (mut c, peer) = channel::<Fetch>();
    /// c.set_max_deferred(1 << 30);
    /// ```
    pub fn set_max_deferred(&mut self, bytes: usize) {
        self.link.limit_deferred(bytes);
    }
}
