//! The peer's options, and the ways to run code against it.

use std::fmt;
use std::marker::PhantomData;
use std::ops::Deref;
use std::sync::{Mutex, PoisonError};

use arbitrary::Unstructured;
use session_shades::__private::Start;
use session_shades::__private::testing::{self, Course, Testable, block_on};
use session_shades::__private::wire::Described;
use session_shades::Chan;
use session_shades::wire::Options;
use session_shades::wire::transport::Transport;

use crate::run::Runner;
use crate::search::{Settings, run_bytes, search};
use crate::subject::{Call, Subject, awaiting, blocking};
use crate::values::{Anything, Generator, List, WithSerde};
use crate::{Coverage, Failure, Outcome};

/// A random peer, for code that is given a `Chan<P>`. To test the other side, use `Peer<Dual<P>>`.
///
/// A run fails if the code panics, returns an `Err`, or drops an endpoint before `end`. The failure is shrunk, and is the
/// same on every machine unless the code's threads race. See the [crate](crate) for an example.
#[must_use = "nothing is tested until `check` or `run` is called"]
pub struct Peer<P, Indices = ()>(AnyPeer<P, Indices>);

/// What a [`Peer`] derefs to, with the same ways to run. Rustc comes to those only if a payload's type is an argument of `P`
/// and lacks serde, as generic code has no other way to ask.
#[doc(hidden)]
pub struct AnyPeer<P, Indices> {
    indices: Indices,
    settings: Settings,
    generators: Vec<Generator>,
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
    /// within another type, or to a count. The test fails if no payload has that type.
    ///
    /// ```
    /// # use session_shades::session_types;
    /// # use session_shades_testing::Peer;
    /// struct Percent(u8);
    /// session_types! { type Level = ?Percent.end; }
    ///
    /// let peer = Peer::<Level>::new().payload(|u| u.int_in_range(0..=100).map(Percent));
    /// peer.check(|c| c.recv().map(|(Percent(level), _)| assert!(level <= 100)));
    /// ```
    pub fn payload<T: 'static>(
        mut self,
        draw: impl Fn(&mut Unstructured<'_>) -> arbitrary::Result<T> + Send + Sync + 'static,
    ) -> Self {
        self.0.generators.push(Generator::new(draw));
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

/// A protocol that can start at these indices, and whose types the list can take.
#[diagnostic::on_unimplemented(
    message = "a test cannot start at `{Self}`",
    note = "`Peer` takes the protocol itself, as in `Peer::<Calc>::new()`, for code that is given a `Chan<Calc>`",
    note = "one with a `Dyn` or `DynStack` index needs a value to start from: `.at(indices)`"
)]
pub trait StartsAt<Indices, Arguments>: Sized + 'static {
    fn course(indices: Indices) -> Course;

    fn types() -> List<Arguments>;

    fn endpoint(indices: Indices, transport: impl Transport) -> Chan<Self>;
}

#[diagnostic::do_not_recommend]
impl<P, Indices, Arguments> StartsAt<Indices, Arguments> for P
where
    P: Testable<List<Arguments>> + Described + Start<Seed = Indices>,
{
    fn course(indices: Indices) -> Course {
        testing::course(&P::start(indices))
    }

    fn types() -> List<Arguments> {
        List::of::<P>()
    }

    fn endpoint(indices: Indices, transport: impl Transport) -> Chan<P> {
        Options::new().at(indices).transport(transport)
    }
}

impl<P: Testable<List<WithSerde>>, Indices: Clone + 'static> Peer<P, Indices> {
    /// Runs `code` against the peer, time after time. It should make its own state, so that no run depends on an earlier one.
    ///
    /// # Panics
    ///
    /// With the report, if a run fails.
    #[track_caller]
    pub fn check<O: Outcome>(&self, code: impl FnMut(Chan<P>) -> O) -> Coverage
    where
        P: StartsAt<Indices, WithSerde>,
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
        P: StartsAt<Indices, WithSerde>,
    {
        block_on(search(self.runner::<WithSerde>(blocking(code)), self.settings))
    }

    /// As [`check`](Self::check), for async code. It runs on any executor.
    ///
    /// ```
    /// # use session_shades::{Chan, Result, session_types};
    /// # use session_shades_testing::Peer;
    /// session_types! { type Shout = ?String.!String.end; }
    ///
    /// async fn shout(c: Chan<Shout>) -> Result<()> {
    ///     let (text, c) = c.recv_async().await?;
    ///     c.send_async(text.to_uppercase()).await?.close_async().await
    /// }
    ///
    /// # tokio::runtime::Runtime::new().unwrap().block_on(async {
    /// Peer::<Shout>::new().faults().check_async(shout).await;
    /// # });
    /// ```
    pub fn check_async<'a, Code, F>(&self, code: Code) -> impl Future<Output = Coverage> + use<'a, P, Indices, Code, F>
    where
        P: StartsAt<Indices, WithSerde>,
        Code: FnMut(Chan<P>) -> F + 'a,
        F: Future<Output: Outcome> + 'a,
    {
        passing(self.run_async(code))
    }

    /// As [`run`](Self::run), for async code.
    pub fn run_async<'a, Code, F>(
        &self,
        code: Code,
    ) -> impl Future<Output = Result<Coverage, Failure>> + use<'a, P, Indices, Code, F>
    where
        P: StartsAt<Indices, WithSerde>,
        Code: FnMut(Chan<P>) -> F + 'a,
        F: Future<Output: Outcome> + 'a,
    {
        search(self.runner::<WithSerde>(awaiting(code)), self.settings)
    }

    /// One run, in which a fuzzer's bytes make each of the peer's choices. Any bytes will do, and where they are 0 or have
    /// run out, the peer takes the shortest way to `end` with the least values.
    ///
    /// With cargo-fuzz, that is `fuzz_target!(|bytes: &[u8]| Peer::<Calc>::new().check_bytes(bytes, serve));`.
    ///
    /// # Panics
    ///
    /// With the report, if the run fails.
    #[track_caller]
    pub fn check_bytes<O: Outcome>(&self, bytes: &[u8], code: impl FnMut(Chan<P>) -> O)
    where
        P: StartsAt<Indices, WithSerde>,
    {
        passed(block_on(run_bytes(self.runner::<WithSerde>(blocking(code)), bytes, self.settings)));
    }
}

impl<P, Indices: Clone + 'static> AnyPeer<P, Indices> {
    #[track_caller]
    pub fn check<O: Outcome>(&self, code: impl FnMut(Chan<P>) -> O) -> Coverage
    where
        P: StartsAt<Indices, Anything>,
    {
        passed(self.run(code))
    }

    pub fn run<O: Outcome>(&self, code: impl FnMut(Chan<P>) -> O) -> Result<Coverage, Failure>
    where
        P: StartsAt<Indices, Anything>,
    {
        block_on(search(self.runner::<Anything>(blocking(code)), self.settings))
    }

    pub fn check_async<'a, Code, F>(&self, code: Code) -> impl Future<Output = Coverage> + use<'a, P, Indices, Code, F>
    where
        P: StartsAt<Indices, Anything>,
        Code: FnMut(Chan<P>) -> F + 'a,
        F: Future<Output: Outcome> + 'a,
    {
        passing(self.run_async(code))
    }

    pub fn run_async<'a, Code, F>(
        &self,
        code: Code,
    ) -> impl Future<Output = Result<Coverage, Failure>> + use<'a, P, Indices, Code, F>
    where
        P: StartsAt<Indices, Anything>,
        Code: FnMut(Chan<P>) -> F + 'a,
        F: Future<Output: Outcome> + 'a,
    {
        search(self.runner::<Anything>(awaiting(code)), self.settings)
    }

    #[track_caller]
    pub fn check_bytes<O: Outcome>(&self, bytes: &[u8], code: impl FnMut(Chan<P>) -> O)
    where
        P: StartsAt<Indices, Anything>,
    {
        passed(block_on(run_bytes(self.runner::<Anything>(blocking(code)), bytes, self.settings)));
    }

    fn runner<'a, Arguments>(&self, mut call: impl FnMut(Chan<P>) -> Call<'a> + 'a) -> Runner<'a>
    where
        P: StartsAt<Indices, Arguments>,
    {
        let indices = self.indices.clone();
        let subject = Subject(Box::new(move |transport| call(P::endpoint(indices.clone(), transport))));
        Runner::new(P::course(self.indices.clone()), P::types().with_generators(&self.generators), subject)
    }
}

#[track_caller]
fn passed<T>(result: Result<T, Failure>) -> T {
    match result {
        Ok(value) => value,
        Err(failure) => panic!("{failure}"),
    }
}

async fn passing<T>(search: impl Future<Output = Result<T, Failure>>) -> T {
    passed(search.await)
}
