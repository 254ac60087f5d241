//! Blocking streams.
//!
//! A blocking step reads and writes on its own thread, with nothing in between. Only a wait that must not block, for
//! readiness, a deadline or an async step, starts a helper thread, which then reads or writes one frame at a time.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use crossbeam_channel::Sender;

use super::frames::{FAREWELL_FRAME, Inbound};
use super::signal::Signal;
use super::socket::{Interrupt, Socket, interruptible};
use super::stream::Stream;
use crate::link::{block_on, lock};
use crate::{Error, Result};

/// How long `is_ready` gives the helper to read what has already come, where the stream has no way to peek.
const GRACE: Duration = Duration::from_millis(2);

pub(super) struct Blocking {
    shared: Arc<Shared>,
    reading_helper: Helper,
    writing_helper: Helper,
    is_writing: bool,
    /// Ends a read that the helper is waiting in.
    interrupt: Option<Interrupt>,
}

struct Shared {
    /// A socket can do more: read without waiting, time out, and be shut down under a reader.
    socket: Option<Arc<TcpStream>>,
    reading: Mutex<(Box<dyn Read + Send>, Inbound)>,
    /// The helper has `reading`, or is about to.
    is_reading: AtomicBool,
    writer: Mutex<Box<dyn Write + Send>>,
    /// The outcome of the helper's write.
    written: Mutex<Option<Result<()>>>,
    signal: Signal,
}

impl Blocking {
    pub fn new(reader: impl Read + Send + 'static, writer: Box<dyn Write + Send>, limit: usize) -> Self {
        let (reader, interrupt) = interruptible(reader);
        let mut stream = Self::with(None, reader, writer, limit);
        stream.interrupt = interrupt;
        stream
    }

    pub fn socket(socket: TcpStream, limit: usize) -> Result<Self> {
        socket.set_nodelay(true).and(socket.set_nonblocking(false)).and(socket.set_read_timeout(None))?;
        let socket = Arc::new(socket);
        Ok(Self::with(Some(socket.clone()), Box::new(Socket(socket.clone())), Box::new(Socket(socket)), limit))
    }

    fn with(
        socket: Option<Arc<TcpStream>>,
        reader: Box<dyn Read + Send>,
        writer: Box<dyn Write + Send>,
        limit: usize,
    ) -> Self {
        let (is_reading, written, signal, reading_helper, writing_helper) = Default::default();
        let (reading, writer) = (Mutex::new((reader, Inbound::new(limit))), Mutex::new(writer));
        let shared = Arc::new(Shared { socket, reading, is_reading, writer, written, signal });
        Self { shared, reading_helper, writing_helper, is_writing: false, interrupt: None }
    }

    /// Has the helper read a frame, and then calls `on_start` on its thread. Says whether it was not doing so already.
    fn start_reading(&self, on_start: impl FnOnce() + Send + 'static) -> bool {
        if self.shared.is_reading.swap(true, Ordering::AcqRel) {
            return false;
        }
        let shared = self.shared.clone();
        let started = self.reading_helper.run(move || {
            on_start();
            let read = catch_unwind(AssertUnwindSafe(|| shared.read_frame(None)));
            shared.finish_reading(read.unwrap_or(Err(Error::Disconnected)));
        });
        if started.is_err() {
            self.shared.finish_reading(started);
        }
        true
    }
}

impl Shared {
    /// Reads until a frame has arrived. Only a socket can have a deadline.
    fn read_frame(&self, deadline: Option<Instant>) -> Result<()> {
        let (reader, inbound) = &mut *lock(&self.reading);
        let timed = self.socket.as_ref().zip(deadline).filter(|_| !inbound.is_ready());
        while !inbound.is_ready() {
            if let Some((socket, deadline)) = timed {
                let left = deadline.checked_duration_since(Instant::now()).ok_or(Error::TimedOut)?;
                socket.set_read_timeout(Some(left.max(Duration::from_micros(1))))?;
            }
            let read = reader.read(inbound.spare());
            inbound.note(read);
        }
        Ok(timed.map_or(Ok(()), |(socket, _)| socket.set_read_timeout(None))?)
    }

    fn finish_reading(&self, outcome: Result<()>) {
        if let Err(error) = outcome {
            lock(&self.reading).1.fail(error);
        }
        self.is_reading.store(false, Ordering::Release);
        self.signal.notify();
    }

    fn write(&self, bytes: &[u8]) -> Result<()> {
        let mut writer = lock(&self.writer);
        Ok(writer.write_all(bytes).and_then(|()| writer.flush())?)
    }
}

impl Stream for Blocking {
    fn has_arrived(&self) -> bool {
        let (_, inbound) = &mut *loop {
            match self.shared.reading.try_lock() {
                _ if self.shared.is_reading.load(Ordering::Acquire) => return false,
                Ok(reading) => break reading,
                Err(std::sync::TryLockError::Poisoned(poisoned)) => break poisoned.into_inner(),
                // Another borrower is looking, which takes no time.
                Err(std::sync::TryLockError::WouldBlock) => std::thread::yield_now(),
            }
        };
        if let Some(mut socket) = self.shared.socket.as_deref().filter(|_| !inbound.is_ready()) {
            let mut outcome = socket.set_nonblocking(true);
            while outcome.is_ok() && !inbound.is_ready() {
                match socket.read(inbound.spare()) {
                    Err(error) if error.kind() == ErrorKind::WouldBlock => break,
                    read => inbound.note(read),
                }
            }
            outcome = outcome.and(socket.set_nonblocking(false));
            outcome.unwrap_or_else(|error| inbound.fail(error.into()));
        }
        inbound.is_ready()
    }

    fn expect_arrival(&self) {
        self.start_reading(|| ());
    }

    fn is_ready(&self) -> bool {
        if self.shared.socket.is_none() && !self.has_arrived() {
            let (running, is_running) = crossbeam_channel::bounded::<()>(0);
            if self.start_reading(move || drop(running)) {
                _ = is_running.recv();
                let mut ticket = None;
                block_on(Some(GRACE), |context| {
                    if self.watch(&mut ticket, Some(context.waker())) { Poll::Ready(()) } else { Poll::Pending }
                });
                self.shared.signal.watch(&mut ticket, None);
            }
        }
        self.has_arrived()
    }

    fn signal(&self) -> &Signal {
        &self.shared.signal
    }

    fn poll_arrival(&mut self, context: &mut Context<'_>) -> Poll<()> {
        let polled = self.shared.signal.poll(context, || self.has_arrived());
        if polled.is_pending() {
            self.expect_arrival();
        }
        polled
    }

    fn receive(&mut self, timeout: Option<Duration>, take: &mut dyn FnMut(&mut Inbound) -> Result<()>) -> Result<()> {
        if self.shared.is_reading.load(Ordering::Acquire) || (timeout.is_some() && self.shared.socket.is_none()) {
            block_on(timeout, |context| self.poll_arrival(context)).ok_or(Error::TimedOut)?;
        } else {
            self.shared.read_frame(timeout.and_then(|timeout| Instant::now().checked_add(timeout)))?;
        }
        take(&mut lock(&self.shared.reading).1)
    }

    fn write(&mut self, bytes: &mut Vec<u8>) -> Result<()> {
        self.shared.write(bytes)
    }

    fn poll_write(&mut self, context: &mut Context<'_>, bytes: &mut Vec<u8>) -> Poll<Result<()>> {
        if !std::mem::replace(&mut self.is_writing, true) {
            let (shared, bytes) = (self.shared.clone(), std::mem::take(bytes));
            self.writing_helper.run(move || {
                let written = catch_unwind(AssertUnwindSafe(|| shared.write(&bytes)));
                *lock(&shared.written) = Some(written.unwrap_or(Err(Error::Disconnected)));
                shared.signal.notify();
            })?;
        }
        ready!(self.shared.signal.poll(context, || lock(&self.shared.written).is_some()));
        self.is_writing = false;
        Poll::Ready(lock(&self.shared.written).take().unwrap_or(Ok(())))
    }
}

impl Drop for Blocking {
    /// A helper that is still reading keeps the stream open, so the peer must be told some other way.
    fn drop(&mut self) {
        if let Some(socket) = &self.shared.socket {
            _ = socket.shutdown(Shutdown::Both);
        } else if self.shared.is_reading.load(Ordering::Acquire) {
            self.interrupt.iter().for_each(|interrupt| interrupt());
            let shared = self.shared.clone();
            _ = self.writing_helper.run(move || {
                _ = shared.write(&FAREWELL_FRAME);
                *lock(&shared.writer) = Box::new(io::sink());
            });
        }
    }
}

type Job = Box<dyn FnOnce() + Send>;

/// A thread that starts with its first job, and stops when this is dropped and its jobs are done.
#[derive(Default)]
struct Helper(Mutex<Option<Sender<Job>>>);

impl Helper {
    fn run(&self, job: impl FnOnce() + Send + 'static) -> Result<()> {
        let mut jobs = lock(&self.0);
        let sender = match &*jobs {
            Some(sender) => sender,
            None => {
                let (sender, receiver) = crossbeam_channel::unbounded::<Job>();
                let builder = std::thread::Builder::new().name("session-shades-wire".to_owned());
                builder.spawn(move || receiver.into_iter().for_each(|job| job()))?;
                jobs.insert(sender)
            }
        };
        sender.send(Box::new(job)).map_err(|_| Error::Disconnected)
    }
}
