//! The code under test, without its types.

use std::fmt::Debug;
use std::future::poll_fn;
use std::pin::Pin;
use std::task::Poll;

use crate::failure::Cause;
use crate::panics;
use crate::transport::ToPeer;

/// What the code under test may return: `()`, or any `Result` whose error is `Debug`.
#[diagnostic::on_unimplemented(
    message = "the code under test must return `()` or a `Result`, and not `{Self}`",
    note = "for async code, use `check_async` or `run_async`",
    note = "for a closure that only loops, write `|c| -> Result<()> {{ .. }}`"
)]
pub trait Outcome {
    #[doc(hidden)]
    fn error(self) -> Option<String>;
}

#[diagnostic::do_not_recommend]
impl Outcome for () {
    fn error(self) -> Option<String> {
        None
    }
}

#[diagnostic::do_not_recommend]
impl<T, E: Debug> Outcome for Result<T, E> {
    fn error(self) -> Option<String> {
        self.err().map(|error| format!("{error:?}"))
    }
}

/// A call of the code, which gives the text of its error.
pub(crate) type Call<'a> = Pin<Box<dyn Future<Output = Option<String>> + 'a>>;

pub(crate) struct Subject<'a>(pub Box<dyn FnMut(ToPeer) -> Call<'a> + 'a>);

pub(crate) fn blocking<'a, T, O: Outcome>(mut code: impl FnMut(T) -> O) -> impl FnMut(T) -> Call<'a> {
    move |endpoint| Box::pin(std::future::ready(code(endpoint).error()))
}

pub(crate) fn awaiting<'a, T, F: Future<Output: Outcome> + 'a>(
    mut code: impl FnMut(T) -> F,
) -> impl FnMut(T) -> Call<'a> {
    move |endpoint| {
        let future = code(endpoint);
        Box::pin(async { future.await.error() })
    }
}

impl Subject<'_> {
    pub async fn call(&mut self, transport: ToPeer) -> Result<(), Cause> {
        let mut call = panics::catch(|| self.0(transport))?;
        let polled = poll_fn(|context| match panics::catch(|| call.as_mut().poll(context)) {
            Ok(polled) => polled.map(Ok),
            Err(panic) => Poll::Ready(Err(panic)),
        });
        polled.await?.map_or(Ok(()), |error| Err(Cause::Error(error)))
    }
}
