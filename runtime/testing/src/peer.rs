//! The peer's options, and the ways to run code against it.

use std::any::TypeId;
use std::collections::HashSet;
use std::fmt;
use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::{Arc, Mutex, PoisonError};

use arbitrary::Unstructured;
use session_shades::__private::Start;
use session_shades::__private::testing::{self, Course, Testable, block_on};
use session_shades::__private::wire::Described;
use session_shades::Chan;
use session_shades::wire::Options;
use session_shades::wire::transport::Transport;

use crate::run::Runner;
use crate::search::{Settings, run_bytes, search};
use crate::subject::{Call, Subject};
use crate::values::{Generator, Types, WithSerde, WithoutSerde};
use crate::{Coverage, Failure, Outcome};

/// A random peer, for code that is given a `Chan<P>`. To test the other side, use `Peer<Dual<P>>`.
///
/// A run fails if the code panics, returns an `Err`, or drops an endpoint before `end`. The failure is shrunk, and is the
/// same on every machine. See the [crate](crate) for an example.
#[must_use = "nothing is tested until `check` or `run` is called"]
pub struct Peer<P, Indices = ()>(AnyPeer<P, Indices>);

/// What a [`Peer`] derefs to, with the same ways to run. Rustc comes to those only if a payload's type is an argument of `P`
/// and lacks serde, as generic code has no other way to ask.
#[doc(hidden)]
pub struct AnyPeer<P, Indices> {
    indices: Indices,
    settings: Settings,
    generators: Vec<(TypeId, Generator)>,
    protocol: PhantomData<fn() -> P>,
}

impl<P> Peer<P> {
    /// One that keeps to the protocol, for 256 runs from the seed 0. It stops sooner after 200,000 steps in all.
    pub fn new() -> Self {
        Self(AnyPeer { indices: (), settings: Settings::default(), generators: Vec::new(), protocol: PhantomData })
    }

    /// Starts at these values of the protocol's `Dyn` and `DynStack` indices, as
    /// [`channel_at`](session_shades::channel_at) does.
    pub fn at(self, indices: P::Seed) -> Peer<P, P::Seed>
    where
        P: Start,
    {
        let AnyPeer { settings, generators, protocol, .. } = self.0;
        Peer(AnyPeer { indices, settings, generators, protocol })
    }
}

impl<P> Default for Peer<P> {
    fn default() -> Self {
        Self::new()
    }
}

impl<P, Indices> Peer<P, Indices> {
    /// Draws each payload of the type `T` with this function, and not by its `Deserialize`. It does not apply to a `T`
    /// within another type, or to a count.
    pub fn payload<T: 'static>(
        mut self,
        draw: impl Fn(&mut Unstructured<'_>) -> arbitrary::Result<T> + Send + Sync + 'static,
    ) -> Self {
        self.0.generators.push((TypeId::of::<T>(), Arc::new(move |input| Ok(Box::new(draw(input)?)))));
        self
    }

    /// As [`payload`](Self::payload), but picks one of these. Shrinking prefers the earlier ones.
    pub fn examples<T: Clone + Send + 'static>(self, values: impl IntoIterator<Item = T>) -> Self {
        let values = Mutex::new(Vec::from_iter(values));
        self.payload(move |input| input.choose(&values.lock().unwrap_or_else(PoisonError::into_inner)).cloned())
    }

    /// The seed of the first run. Each later one follows from it.
    pub fn seed(mut self, seed: u64) -> Self {
        self.0.settings.seed = seed;
        self
    }

    /// Makes so many runs, however long they are.
    pub fn runs(mut self, runs: usize) -> Self {
        self.0.settings.runs = Some(runs);
        self
    }

    /// Also leaves, stalls and sends rubbish at each step in turn, which gives `Disconnected`, `TimedOut` and `Decode`. After
    /// that an `Err` or a drop passes, and a panic does not.
    pub fn faults(mut self) -> Self {
        self.0.settings.has_faults = true;
        self
    }
}

impl<P, Indices> Deref for Peer<P, Indices> {
    type Target = AnyPeer<P, Indices>;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl<P, Indices: fmt::Debug> fmt::Debug for Peer<P, Indices> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Settings { seed, runs, has_faults } = &self.settings;
        let mut fields = f.debug_struct("Peer");
        fields.field("at", &self.indices).field("seed", seed).field("runs", runs).field("faults", has_faults);
        fields.finish_non_exhaustive()
    }
}

/// A protocol that can start at these indices.
#[diagnostic::on_unimplemented(
    message = "a test cannot start at `{Self}`",
    note = "`Peer` takes the protocol itself, as in `Peer::<Calc>::new()`, for code that is given a `Chan<Calc>`",
    note = "one with a `Dyn` or `DynStack` index needs a value to start from: `.at(indices)`"
)]
pub trait StartsAt<Indices>: Sized + 'static {
    fn course(indices: Indices) -> Course;

    fn endpoint(indices: Indices, transport: impl Transport) -> Chan<Self>;
}

#[diagnostic::do_not_recommend]
impl<P: Described + Start<Seed = Indices>, Indices> StartsAt<Indices> for P {
    fn course(indices: Indices) -> Course {
        testing::course(&P::start(indices))
    }

    fn endpoint(indices: Indices, transport: impl Transport) -> Chan<P> {
        Options::new().at(indices).transport(transport)
    }
}

impl<P, Indices: Clone + 'static> AnyPeer<P, Indices> {
    fn runner<'a>(&self, mut types: Types, mut call: impl FnMut(Chan<P>) -> Call<'a> + 'a) -> Runner<'a>
    where
        P: StartsAt<Indices>,
    {
        self.generators.iter().for_each(|(id, generator)| types.set_generator(*id, generator.clone()));
        let (course, indices) = (Arc::new(P::course(self.indices.clone())), self.indices.clone());
        let subject = Subject(Box::new(move |transport| call(P::endpoint(indices.clone(), transport))));
        Runner { course, types: Arc::new(types), subject, taken: HashSet::new(), work: 0 }
    }
}

fn blocking<'a, P, O: Outcome>(mut code: impl FnMut(Chan<P>) -> O) -> impl FnMut(Chan<P>) -> Call<'a> {
    move |endpoint| Box::pin(std::future::ready(code(endpoint).error()))
}

#[track_caller]
fn passed<T>(result: Result<T, Failure>) -> T {
    match result {
        Ok(value) => value,
        Err(failure) => panic!("{failure}"),
    }
}

/// `$own` are the bounds of each method, which rustc checks only after it has picked one.
macro_rules! ways_to_run {
    ($list:ident, $($own:tt)*) => {
        /// Runs `code` against the peer, time after time.
        ///
        /// # Panics
        ///
        /// With the report, if a run fails.
        #[track_caller]
        pub fn check<O: Outcome>(&self, code: impl FnMut(Chan<P>) -> O) -> Coverage
        where
            P: $($own)*,
        {
            passed(self.run(code))
        }

        /// As [`check`](Self::check), without a panic.
        ///
        /// # Errors
        ///
        /// The first run that fails, shrunk.
        pub fn run<O: Outcome>(&self, code: impl FnMut(Chan<P>) -> O) -> Result<Coverage, Failure>
        where
            P: $($own)*,
        {
            block_on(search(self.runner($list::of::<P>(), blocking(code)), self.settings))
        }

        /// As [`check`](Self::check), for async code. It runs on any executor.
        pub fn check_async<'a, Code, F>(&self, code: Code) -> impl Future<Output = Coverage> + use<'a, P, Indices, Code, F>
        where
            P: $($own)*,
            Code: FnMut(Chan<P>) -> F + 'a,
            F: Future<Output: Outcome> + 'a,
        {
            let search = self.run_async(code);
            async { passed(search.await) }
        }

        /// As [`run`](Self::run), for async code.
        pub fn run_async<'a, Code, F>(
            &self,
            mut code: Code,
        ) -> impl Future<Output = Result<Coverage, Failure>> + use<'a, P, Indices, Code, F>
        where
            P: $($own)*,
            Code: FnMut(Chan<P>) -> F + 'a,
            F: Future<Output: Outcome> + 'a,
        {
            let call = move |endpoint| -> Call<'a> {
                let future = code(endpoint);
                Box::pin(async { future.await.error() })
            };
            search(self.runner($list::of::<P>(), call), self.settings)
        }

        /// One run, in which a fuzzer's bytes make each of the peer's choices. Any bytes will do, and where they are 0 or
        /// have run out, the peer takes the shortest way to `end` with the least values.
        ///
        /// # Panics
        ///
        /// With the report, if the run fails.
        #[track_caller]
        pub fn check_bytes<O: Outcome>(&self, bytes: &[u8], code: impl FnMut(Chan<P>) -> O)
        where
            P: $($own)*,
        {
            passed(block_on(run_bytes(self.runner($list::of::<P>(), blocking(code)), bytes, self.settings.has_faults)));
        }
    };
}

impl<P: Testable<WithSerde>, Indices: Clone + 'static> Peer<P, Indices> {
    ways_to_run!(WithSerde, StartsAt<Indices>);
}

impl<P, Indices: Clone + 'static> AnyPeer<P, Indices> {
    ways_to_run!(WithoutSerde, Testable<WithoutSerde> + StartsAt<Indices>);
}
