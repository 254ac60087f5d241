//! Running a test in every setup. A test takes its steps by the methods of [`Steps`], which block or not as the setup says.

use std::cell::Cell;
use std::marker::PhantomData;
use std::thread::{Builder, JoinHandle};

use session_shades::bounds::{Allows, Choice, Payload, Pick, Step, method};
use session_shades::wire::{Options, Wire};
use session_shades::{Chan, End, OutputChan, Protocol, Result, channel};

use crate::carriers::{CARRIERS, Carrier, Ends, RUNTIME, open};

#[derive(Clone, Copy, Debug)]
pub struct Setup {
    pub carrier: Carrier,
    pub is_async: bool,
    pub is_buffered: bool,
    /// Both ends are as they would be after a `defer`.
    pub is_pipelined: bool,
    /// The second end has been sent over the connection.
    pub is_sent: bool,
}

thread_local!(static IS_ASYNC: Cell<bool> = const { Cell::new(false) });

/// Runs `test` in every setup, with a thread for each carrier.
pub fn everywhere(test: impl Fn(Setup) -> Result<()> + Sync) {
    let run = |carrier: Carrier| {
        for setup in (0..16).map(|bits| Setup::numbered(carrier, bits)) {
            if !((setup.is_buffered || setup.is_sent) && carrier.is_local()) {
                setup.run(|| test(setup).unwrap());
            }
        }
    };
    std::thread::scope(|scope| {
        for &carrier in CARRIERS.iter().filter(|carrier| carrier.is_available()) {
            scope.spawn(move || run(carrier));
        }
    });
}

/// As [`everywhere`], for what only the wire has.
pub fn on_the_wire(test: impl Fn(Setup) -> Result<()> + Sync) {
    everywhere(|setup| if setup.carrier.is_local() { Ok(()) } else { test(setup) });
}

/// Runs the two sides of a session on two threads, in every setup. Both must succeed.
pub fn converse<P: Protocol<Peer: Wire> + Wire>(
    client: impl Fn(Chan<P>) -> Result<()> + Sync,
    server: fn(Chan<P::Peer>) -> Result<()>,
) {
    everywhere(|setup| {
        let (near, far) = setup.open::<P>()?;
        let served = spawn(move || server(far));
        assert_eq!((client(near), served.join().unwrap()), (Ok(()), Ok(())));
        Ok(())
    });
}

/// A thread that takes its steps as this one does.
pub fn spawn<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> JoinHandle<T> {
    let (is_async, name) = (IS_ASYNC.get(), std::thread::current().name().unwrap_or_default().to_owned());
    let run = move || {
        IS_ASYNC.set(is_async);
        work()
    };
    Builder::new().name(name).spawn(run).unwrap()
}

impl Setup {
    /// One of the sixteen of a carrier.
    pub fn numbered(carrier: Carrier, bits: u8) -> Self {
        Self {
            carrier,
            is_async: bits & 1 > 0,
            is_buffered: bits & 2 > 0,
            is_pipelined: bits & 4 > 0,
            is_sent: bits & 8 > 0,
        }
    }

    /// The thread's name says which setup has failed.
    pub fn run(self, test: impl FnOnce() + Send) {
        let run = || {
            IS_ASYNC.set(self.is_async);
            test();
        };
        std::thread::scope(|scope| drop(Builder::new().name(format!("{self:?}")).spawn_scoped(scope, run).unwrap()));
    }

    pub fn options(self) -> Options {
        if self.is_buffered { Options::new().buffered() } else { Options::new() }
    }

    pub fn open<P: Protocol<Peer: Wire> + Wire>(self) -> Result<Ends<P>> {
        let (mut near, mut far) = if self.is_sent {
            let (sender, receiver) = open::<OutputChan<P::Peer, End>>(self.carrier, [self.options(); 2])?;
            let (near, far) = channel::<P>();
            sender.sends(far)?.closes()?;
            (near, receiver.receives()?.0)
        } else {
            open::<P>(self.carrier, [self.options(); 2])?
        };
        if self.is_pipelined {
            near.set_max_deferred(64 << 20);
            far.set_max_deferred(64 << 20);
        }
        Ok((near, far))
    }

    /// As [`open`](Self::open), with other options for the first end once it is open.
    pub fn open_with<P: Protocol<Peer: Wire> + Wire>(self, change: impl FnOnce(Options) -> Options) -> Result<Ends<P>> {
        let (mut near, far) = self.open::<P>()?;
        near.set_options(change(self.options()));
        Ok((near, far))
    }
}

/// The blocking step, or its future.
macro_rules! either {
    ($blocking:expr, $future:expr) => {
        if IS_ASYNC.get() { RUNTIME.block_on($future) } else { $blocking }
    };
}

pub trait Steps<P>: Into<Chan<P>> {
    fn sends<H, T>(self, value: T) -> Result<Chan<H::Next>>
    where
        P: Step<H>,
        H: Allows<method::Send, Part: Payload<Value = T>>,
    {
        either!(self.into().send(value), self.into().send_async(value))
    }

    fn receives<H, T>(self) -> Result<(T, Chan<H::Next>)>
    where
        P: Step<H>,
        H: Allows<method::Recv, Part: Payload<Value = T>>,
    {
        either!(self.into().recv(), self.into().recv_async())
    }

    fn selects<H, W, C, L>(self, label: impl FnOnce(L) -> C::Labels) -> Result<Chan<C::Next>>
    where
        P: Step<H>,
        H: Allows<method::Select, Part = PhantomData<W>, Next = C>,
        C: Choice<W> + Pick<L, W>,
    {
        either!(self.into().select(label), self.into().select_async(label))
    }

    fn offers<H, W, C>(self) -> Result<C::Arms>
    where
        P: Step<H>,
        H: Allows<method::Offer, Part = PhantomData<W>, Next = C>,
        C: Choice<W>,
    {
        either!(self.into().offer(), self.into().offer_async())
    }

    fn closes<H>(self) -> Result<()>
    where
        P: Step<H>,
        H: Allows<method::Close>,
    {
        either!(self.into().close(), self.into().close_async())
    }

    fn flushes(self) -> Result<Chan<P>> {
        let mut c = self.into();
        either!(c.flush(), c.flush_async()).map(|()| c)
    }
}

impl<P> Steps<P> for Chan<P> {}
