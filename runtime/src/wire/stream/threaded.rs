//! A reader or a writer that can only block.
//!
//! A blocking step uses it on its own thread. Only a wait that must not block hands it to a helper thread, for one read
//! or write at a time.

use std::any::Any;
use std::io::{self, ErrorKind, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::task::{Poll, Waker, ready};
use std::time::Duration;

use crossbeam_channel::Sender;

use crate::rt::scheduler::blocking;
use crate::rt::threads::{self, Purpose};
use crate::rt::{Wait, WaitMode};
use crate::sync::lock;
use crate::{Error, Result};

/// How long a caller who will not wait gives the helper to do what can be done at once.
const GRACE: Duration = Duration::from_millis(2);

pub(super) trait Reader: Read + Any + Send {}
pub(super) trait Writer: Write + Any + Send {}

impl<R: Read + Any + Send> Reader for R {}
impl<W: Write + Any + Send> Writer for W {}

pub(super) struct ThreadedIo<T: ?Sized> {
    /// Unless the helper has it.
    stream: Option<Box<T>>,
    /// The thread starts with the first job, and stops when this is dropped and it has none.
    helper: Option<Helper<T>>,
    /// What the helper read, and did not fit the caller's buffer.
    pub read_ahead: Vec<u8>,
}

type Helper<T> = (Sender<Job<T>>, Arc<JobSlot<T>>);

struct Job<T: ?Sized> {
    stream: Box<T>,
    bytes: Vec<u8>,
    run: fn(&mut T, &mut Vec<u8>) -> io::Result<usize>,
}

struct JobSlot<T: ?Sized> {
    progress: Mutex<(Progress<T>, Option<Waker>)>,
    changed: Condvar,
}

enum Progress<T: ?Sized> {
    Idle,
    Running,
    Done(Job<T>, Result<usize>),
}

impl<T: ?Sized> JobSlot<T> {
    fn report(&self, progress: Progress<T>) {
        let mut state = lock(&self.progress);
        let waker = if matches!(progress, Progress::Done(..)) { state.1.take() } else { None };
        state.0 = progress;
        drop(state);
        self.changed.notify_one();
        waker.into_iter().for_each(Waker::wake);
    }

    fn wait_briefly(&self) {
        let started = self.changed.wait_while(lock(&self.progress), |state| matches!(state.0, Progress::Idle));
        let started = started.unwrap_or_else(PoisonError::into_inner);
        drop(self.changed.wait_timeout_while(started, GRACE, |state| matches!(state.0, Progress::Running)));
    }
}

impl<T: ?Sized + Send + 'static> ThreadedIo<T> {
    pub fn new(stream: Box<T>) -> Self {
        Self { stream: Some(stream), helper: None, read_ahead: Vec::new() }
    }

    /// The stream, unless the helper is still waiting in it.
    pub fn into_inner(self) -> Option<Box<T>> {
        self.stream
    }

    pub fn is_busy(&self) -> bool {
        self.stream.is_none()
    }

    fn start(&mut self, job: Job<T>, mode: WaitMode) -> Result<()> {
        let (jobs, slot) = match &mut self.helper {
            Some(helper) => helper,
            none => none.insert(spawn()?),
        };
        jobs.send(job).map_err(|_| Error::Disconnected)?;
        if mode == WaitMode::Now {
            slot.wait_briefly();
        }
        Ok(())
    }

    /// The bytes and the count of the helper's job.
    fn poll_job(&mut self, waker: &Waker) -> Poll<Result<(Vec<u8>, usize)>> {
        let Some((_, slot)) = &self.helper else { return Poll::Ready(Err(Error::Disconnected)) };
        let mut state = lock(&slot.progress);
        match std::mem::replace(&mut state.0, Progress::Idle) {
            Progress::Done(job, outcome) => {
                self.stream = Some(job.stream);
                Poll::Ready(outcome.map(|count| (job.bytes, count)))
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
    let (sender, jobs) = crossbeam_channel::bounded::<Job<T>>(1);
    let slot = Arc::new(JobSlot { progress: Mutex::new((Progress::Idle, None)), changed: Condvar::new() });
    let own_slot = slot.clone();
    threads::spawn(
        Purpose::BlockingIo,
        Box::new(move || {
            for mut job in jobs {
                own_slot.report(Progress::Running);
                let outcome = catch_unwind(AssertUnwindSafe(|| Ok((job.run)(&mut job.stream, &mut job.bytes)?)));
                own_slot.report(Progress::Done(job, outcome.unwrap_or(Err(Error::Disconnected))));
            }
        }),
    )?;
    Ok((sender, slot))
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

impl ThreadedIo<dyn Reader> {
    pub fn poll_read(&mut self, wait: &Wait<'_>, buffer: &mut [u8]) -> Poll<Result<usize>> {
        if self.read_ahead.is_empty() {
            if let (Some(reader), WaitMode::Blocking(None)) = (&mut self.stream, wait.mode) {
                return Poll::Ready(Ok(blocking(|| read(&mut **reader, buffer))?));
            } else if let Some(stream) = self.stream.take() {
                let bytes = vec![0; buffer.len()];
                self.start(Job { stream, bytes, run: |reader, bytes| read(reader, bytes) }, wait.mode)?;
            }
            ready!(self.poll_read_ahead(wait.waker))?;
        }
        let count = buffer.len().min(self.read_ahead.len());
        buffer[..count].copy_from_slice(self.read_ahead.drain(..count).as_slice());
        Poll::Ready(Ok(count))
    }

    /// Takes the reader back, with what it has read.
    pub fn poll_read_ahead(&mut self, waker: &Waker) -> Poll<Result<()>> {
        if self.is_busy() {
            let (mut bytes, count) = ready!(self.poll_job(waker))?;
            bytes.truncate(count);
            self.read_ahead = bytes;
        }
        Poll::Ready(Ok(()))
    }
}

impl ThreadedIo<dyn Writer> {
    pub fn poll_write(&mut self, wait: &Wait<'_>, bytes: &[u8]) -> Poll<Result<usize>> {
        if let (Some(writer), WaitMode::Blocking(None)) = (&mut self.stream, wait.mode) {
            return Poll::Ready(Ok(blocking(|| write(&mut **writer, bytes))?));
        } else if let Some(stream) = self.stream.take() {
            self.start(Job { stream, bytes: bytes.to_vec(), run: |writer, bytes| write(writer, bytes) }, wait.mode)?;
        }
        self.poll_job(wait.waker).map_ok(|(_, count)| count)
    }
}
