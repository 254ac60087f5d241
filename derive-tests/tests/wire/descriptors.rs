//! Descriptors that do not block, and terminals.

use std::fs::File;
use std::io::Write;
use std::os::unix::net::UnixStream;
use std::time::Duration;

use nix::fcntl::{FcntlArg, OFlag, fcntl};
use session_shades::wire::{self, Options, format::Json};
use session_shades::{Dual, End, Error, Output, Result};

type Upload = Output<String, End>;

fn is_nonblocking(descriptor: impl std::os::fd::AsFd) -> bool {
    OFlag::from_bits_retain(fcntl(descriptor, FcntlArg::F_GETFL).unwrap()).contains(OFlag::O_NONBLOCK)
}

#[test]
fn a_descriptor_that_does_not_block_is_waited_for_and_keeps_its_flag() -> Result<()> {
    let ((near, far), (tcp, _other)) = (UnixStream::pair()?, crate::sockets());
    near.set_nonblocking(true).and(far.set_nonblocking(true)).and(tcp.set_nonblocking(true))?;
    let sender =
        std::thread::spawn(move || wire::over::<Upload>(far.try_clone()?, far)?.send("x".repeat(1 << 20))?.close());
    let (text, _) = wire::over::<Dual<Upload>>(near.try_clone()?, near.try_clone()?)?.recv()?;
    assert_eq!((text.len(), sender.join().unwrap()), (1 << 20, Ok(())));
    assert!(Options::new().open_timeout(Duration::ZERO).tcp::<Upload>(tcp.try_clone()?).is_err());
    assert!(is_nonblocking(near) && is_nonblocking(tcp));
    Ok(())
}

#[test]
fn a_terminal_has_a_deadline_and_can_be_given_back() -> Result<()> {
    let open = || -> Result<_> {
        let terminal = nix::pty::openpty(None, None).unwrap();
        let (mut far, near) = (File::from(terminal.master), File::from(terminal.slave));
        far.write_all(b"{\"shades\":1}\n")?;
        let options = Options::new().format(Json).open_timeout(Duration::MAX).write_timeout(Duration::from_millis(500));
        Ok((options.over::<Upload>(near.try_clone()?, near)?, far))
    };
    let (c, _far) = open()?;
    assert_eq!(c.send("x".repeat(500_000)).err(), Some(Error::TimedOut));
    let (c, _far) = open()?;
    c.send("x".to_owned())?.into_halves::<File, File>().map(drop)
}
