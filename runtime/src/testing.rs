//! What `session-shades-testing` is built on: the payload types of any protocol, and sessions without a handshake.

use std::any::Any;
use std::fmt::Debug;
use std::marker::PhantomData;
use std::task::{Context, Poll};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use crate::link::{Link, NewSession, Policy, Transport};
use crate::protocol::walk::Course;
use crate::protocol::{Describer, Tail};
use crate::rt::{Deadline, Wait, park};
use crate::types::described::Described;
use crate::types::listed::{Entry, Lists};
use crate::types::side::Same;
use crate::{Closed, Dual, End, Input, InputChan, Output, OutputChan};

/// What that crate and generated code need.
pub mod private {
    pub use super::{Catalogue, Lacks, Probe, Testable, Timeout, block_on, course, link, session, visit_transport};
    pub use crate::__session_shades_probe as probe;
    pub use crate::link::{Effort, NewSession, Presence};
    pub use crate::protocol::walk::{Course, Due, Mark, Side, Walk};
}

/// A list of payload types, with what each implements.
pub trait Catalogue {
    /// Adds a type.
    fn named<T: ?Sized + 'static>(&mut self);
    /// Notes that it can be shown.
    fn debug<T: Debug + 'static>(&mut self);
    /// Notes that it can be taken apart.
    fn serialize<T: Serialize + 'static>(&mut self);
    /// Notes that it can be made. The lifetime is fixed, as a probe cannot tell `&'static str` from an owned type.
    fn deserialize<T: Deserialize<'static> + 'static>(&mut self);
}

/// Tells a [`Catalogue`] what each of some concrete types implements.
#[doc(hidden)]
#[macro_export]
macro_rules! __session_shades_probe {
    ($list:ident, $($type:ty),*) => {{
        use $crate::__private::testing::{Lacks as _, Probe as __Probe};
        $(
            $crate::__private::testing::Catalogue::named::<$type>($list);
            __Probe::<$type>::debug($list);
            __Probe::<$type>::serialize($list);
            __Probe::<$type>::deserialize($list);
        )*
    }};
}

/// Each of its functions is found before the one of [`Lacks`], wherever it applies.
#[derive(Debug)]
pub struct Probe<T: ?Sized>(PhantomData<T>);

impl<T: Debug + 'static> Probe<T> {
    /// See [`Catalogue::debug`].
    pub fn debug(list: &mut impl Catalogue) {
        list.debug::<T>();
    }
}

impl<T: Serialize + 'static> Probe<T> {
    /// See [`Catalogue::serialize`].
    pub fn serialize(list: &mut impl Catalogue) {
        list.serialize::<T>();
    }
}

impl<T: Deserialize<'static> + 'static> Probe<T> {
    /// See [`Catalogue::deserialize`].
    pub fn deserialize(list: &mut impl Catalogue) {
        list.deserialize::<T>();
    }
}

/// See [`Probe`].
pub trait Lacks {
    /// It is not `Debug`.
    fn debug(_: &mut impl Catalogue) {}
    /// It is not `Serialize`.
    fn serialize(_: &mut impl Catalogue) {}
    /// It is not `Deserialize`.
    fn deserialize(_: &mut impl Catalogue) {}
}

impl<T: ?Sized> Lacks for Probe<T> {}

/// A state whose payload types can be added to the list `L`, which must take those that are given as type arguments.
pub trait Testable<L> {
    /// Adds at least each payload type that the protocol can come to.
    fn list(list: &mut L);
}

macro_rules! testable {
    ($([$($generics:tt)*] $type:ty = $($part:ty),*;)*) => {$(
        impl<L, $($generics)*> Testable<L> for $type where $($part: Testable<L>),* {
            fn list(_list: &mut L) {
                $(<$part>::list(_list);)*
            }
        }
    )*};
}

testable! {
    [] End = ;
    [K] Dual<K> = K;
    [K] Closed<K> = K;
    [T, K] Output<T, K> = Entry<T>, K;
    [T, K] Input<T, K> = Entry<T>, K;
    [P, K] OutputChan<P, K> = P, K;
    [P, K] InputChan<P, K> = P, K;
}

impl<L: Lists<T, Same>, T: ?Sized> Testable<L> for Entry<T> {
    fn list(list: &mut L) {
        list.add();
    }
}

/// The equations that a state can come to.
pub fn course(state: &impl Described) -> Course {
    let mut describer = Describer::default();
    let root = state.describe(&mut describer, Tail::End);
    Course::new(describer, root)
}

/// An endpoint that a transport gives as a payload.
pub fn link(transport: impl Transport) -> Link {
    Link::remote(transport, Policy::default())
}

/// What goes on in place of an endpoint that a transport has been sent.
pub fn session(transport: impl Transport) -> NewSession {
    NewSession::new(transport)
}

/// If `endpoint` is one that has a transport, calls `visit` with that.
pub fn visit_transport(endpoint: &mut dyn Any, visit: &mut dyn FnMut(&mut dyn Any)) {
    if let Some(link) = endpoint.downcast_mut::<Link>() {
        link.configure(Policy::default(), visit);
    }
}

/// Runs a future on this thread.
pub fn block_on<T>(future: impl Future<Output = T>) -> T {
    let mut future = std::pin::pin!(future);
    park::block_until(None, |waker| future.as_mut().poll(&mut Context::from_waker(waker)))
        .expect("a page cannot block; use `check_async`")
}

/// A time-out that starts when it is first polled, and needs no executor.
#[derive(Default)]
pub struct Timeout(Deadline);

impl Timeout {
    /// Ready once `duration` has passed.
    pub fn poll(&mut self, context: &Context<'_>, duration: Duration) -> Poll<()> {
        self.0.poll_passed(&Wait::task(context), Some(duration)).map(drop)
    }
}
