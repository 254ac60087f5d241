//! Every thread that this crate starts.

use std::io;
use std::thread::Builder;

/// What a thread is for.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    /// The one that all sessions share.
    #[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
    Reactor,
    /// One direction of a stream that can only block.
    #[cfg(feature = "wire")]
    BlockingIo,
}

pub(crate) fn spawn(purpose: Purpose, run: Box<dyn FnOnce() + Send>) -> io::Result<()> {
    let name = match purpose {
        #[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
        Purpose::Reactor => "session-shades-reactor",
        #[cfg(feature = "wire")]
        Purpose::BlockingIo => "session-shades-io",
    };
    Builder::new().name(name.to_owned()).spawn(run).map(drop)
}

/// Runs `work` with a stack of so many bytes, and waits for it. It must catch its own panics.
#[cfg(feature = "wire")]
pub(crate) fn with_stack(bytes: usize, work: &mut (dyn FnMut() + Send)) -> io::Result<()> {
    std::thread::scope(|scope| Builder::new().stack_size(bytes).spawn_scoped(scope, work).map(drop))
}
