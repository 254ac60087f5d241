//! A reader or a writer that can only block.
//!
//! A blocking step uses it on its own thread. Only a wait that must not block lends it to a helper thread, for one read
//! or write at a time.

use std::any::Any;
use std::io::{self, ErrorKind, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::task::{Poll, Waker, ready};
use std::time::Duration;

use crossbeam_channel::Sender;

use crate::link::{Manner, Wait, blocking, lock};
use crate::{Error, Result};

/// How long a look at this moment gives the helper to read what has come already.
const GRACE: Duration = Duration::from_millis(2);

pub(super) trait Reader: Read + Any + Send {}
pub(super) trait Writer: Write + Any + Send {}

impl<R: Read + Any + Send> Reader for R {}
impl<W: Write + Any + Send> Writer for W {}

pub(super) struct Helped<T: ?Sized> {
    /// Unless the helper has it.
    at_hand: Option<Box<T>>,
    /// The thread starts with the first errand, and stops when this is dropped and it has none.
    helper: Option<Helper<T>>,
    /// What the helper read, and did not fit the caller's buffer.
    pub read_ahead: Vec<u8>,
}

type Helper<T> = (Sender<Errand<T>>, Arc<Desk<T>>);

struct Errand<T: ?Sized> {
    stream: Box<T>,
    bytes: Vec<u8>,
    run: fn(&mut T, &mut Vec<u8>) -> io::Result<usize>,
}

struct Desk<T: ?Sized> {
    progress: Mutex<(Progress<T>, Option<Waker>)>,
    changed: Condvar,
}

enum Progress<T: ?Sized> {
    Idle,
    Running,
    Done(Errand<T>, Result<usize>),
}

impl<T: ?Sized> Desk<T> {
    fn report(&self, progress: Progress<T>) {
        let mut state = lock(&self.progress);
        let waker = if matches!(progress, Progress::Done(..)) { state.1.take() } else { None };
        state.0 = progress;
        drop(state);
        self.changed.notify_one();
        waker.into_iter().for_each(Waker::wake);
    }

    fn allow_grace(&self) {
        let started = self.changed.wait_while(lock(&self.progress), |state| matches!(state.0, Progress::Idle));
        let started = started.unwrap_or_else(PoisonError::into_inner);
        drop(self.changed.wait_timeout_while(started, GRACE, |state| matches!(state.0, Progress::Running)));
    }
}

impl<T: ?Sized + Send + 'static> Helped<T> {
    pub fn new(stream: Box<T>) -> Self {
        Self { at_hand: Some(stream), helper: None, read_ahead: Vec::new() }
    }

    /// The stream, unless the helper is still waiting in it.
    pub fn into_inner(self) -> Option<Box<T>> {
        self.at_hand
    }

    pub fn is_lent(&self) -> bool {
        self.at_hand.is_none()
    }

    fn lend(&mut self, errand: Errand<T>, manner: Manner) -> Result<()> {
        let (errands, desk) = match &mut self.helper {
            Some(helper) => helper,
            none => none.insert(spawn()?),
        };
        errands.send(errand).map_err(|_| Error::Disconnected)?;
        if manner == Manner::Now {
            desk.allow_grace();
        }
        Ok(())
    }

    /// The bytes and the count of the helper's errand.
    fn poll_return(&mut self, waker: &Waker) -> Poll<Result<(Vec<u8>, usize)>> {
        let Some((_, desk)) = &self.helper else { return Poll::Ready(Err(Error::Disconnected)) };
        let mut state = lock(&desk.progress);
        match std::mem::replace(&mut state.0, Progress::Idle) {
            Progress::Done(errand, outcome) => {
                self.at_hand = Some(errand.stream);
                Poll::Ready(outcome.map(|count| (errand.bytes, count)))
            }
            unfinished => {
                state.0 = unfinished;
                let displaced = state.1.replace(waker.clone());
                drop((state, displaced));
                Poll::Pending
            }
        }
    }
}

fn spawn<T: ?Sized + Send + 'static>() -> Result<Helper<T>> {
    let (sender, errands) = crossbeam_channel::bounded::<Errand<T>>(1);
    let desk = Arc::new(Desk { progress: Mutex::new((Progress::Idle, None)), changed: Condvar::new() });
    let own_desk = desk.clone();
    std::thread::Builder::new().name("session-shades-wire".to_owned()).spawn(move || {
        for mut errand in errands {
            own_desk.report(Progress::Running);
            let outcome = catch_unwind(AssertUnwindSafe(|| Ok((errand.run)(&mut errand.stream, &mut errand.bytes)?)));
            own_desk.report(Progress::Done(errand, outcome.unwrap_or(Err(Error::Disconnected))));
        }
    })?;
    Ok((sender, desk))
}

fn read(reader: &mut dyn Reader, buffer: &mut [u8]) -> io::Result<usize> {
    loop {
        match reader.read(buffer) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            read => return read,
        }
    }
}

fn write(writer: &mut dyn Writer, bytes: &[u8]) -> io::Result<usize> {
    writer.write_all(bytes).and_then(|()| writer.flush()).map(|()| bytes.len())
}

impl Helped<dyn Reader> {
    pub fn poll_read(&mut self, wait: &Wait<'_>, buffer: &mut [u8]) -> Poll<Result<usize>> {
        if self.read_ahead.is_empty() {
            if let (Some(reader), Manner::Blocking(None)) = (&mut self.at_hand, wait.manner) {
                return Poll::Ready(Ok(blocking(|| read(&mut **reader, buffer))?));
            } else if let Some(stream) = self.at_hand.take() {
                let bytes = vec![0; buffer.len()];
                self.lend(Errand { stream, bytes, run: |reader, bytes| read(reader, bytes) }, wait.manner)?;
            }
            ready!(self.poll_read_ahead(wait.waker))?;
        }
        let count = buffer.len().min(self.read_ahead.len());
        buffer[..count].copy_from_slice(self.read_ahead.drain(..count).as_slice());
        Poll::Ready(Ok(count))
    }

    /// Takes the reader back, with what it has read.
    pub fn poll_read_ahead(&mut self, waker: &Waker) -> Poll<Result<()>> {
        if self.is_lent() {
            let (mut bytes, count) = ready!(self.poll_return(waker))?;
            bytes.truncate(count);
            self.read_ahead = bytes;
        }
        Poll::Ready(Ok(()))
    }
}

impl Helped<dyn Writer> {
    pub fn poll_write(&mut self, wait: &Wait<'_>, bytes: &[u8]) -> Poll<Result<usize>> {
        if let (Some(writer), Manner::Blocking(None)) = (&mut self.at_hand, wait.manner) {
            return Poll::Ready(Ok(blocking(|| write(&mut **writer, bytes))?));
        } else if let Some(stream) = self.at_hand.take() {
            self.lend(
                Errand { stream, bytes: bytes.to_vec(), run: |writer, bytes| write(writer, bytes) },
                wait.manner,
            )?;
        }
        self.poll_return(wait.waker).map_ok(|(_, count)| count)
    }
}
