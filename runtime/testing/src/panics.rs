//! Catching panics without a word, as shrinking causes hundreds of them.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Once, Weak};

use crate::failure::Cause;

thread_local! {
    static IS_CATCHING: Cell<bool> = const { Cell::new(false) };
    static LAST: Cell<Option<Cause>> = const { Cell::new(None) };
    static SILENCE: RefCell<Weak<()>> = const { RefCell::new(Weak::new()) };
}

fn cause(payload: &dyn Any, place: Option<String>) -> Cause {
    let text = payload.downcast_ref::<&str>().copied().or(payload.downcast_ref::<String>().map(String::as_str));
    Cause::Panic { message: text.unwrap_or("(no message)").to_owned(), place }
}

pub(crate) fn catch<T>(code: impl FnOnce() -> T) -> Result<T, Cause> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            _ = LAST.try_with(|last| last.set(Some(cause(panic.payload(), panic.location().map(ToString::to_string)))));
            if !IS_CATCHING.get() && SILENCE.try_with(|token| token.borrow().strong_count() == 0).unwrap_or(true) {
                earlier(panic);
            }
        }));
    });
    let was_catching = IS_CATCHING.replace(true);
    LAST.set(None);
    let result = panic::catch_unwind(AssertUnwindSafe(code));
    IS_CATCHING.set(was_catching);
    result.map_err(|payload| LAST.take().unwrap_or_else(|| cause(&*payload, None)))
}

/// This thread's panics are not printed for as long as `token` lives.
pub(crate) fn silence(token: &Weak<()>) {
    _ = SILENCE.try_with(|silence| silence.replace(token.clone()));
}

/// The panic that this thread is unwinding from.
pub(crate) fn present() -> Option<Cause> {
    let peek = |last: &Cell<Option<Cause>>| last.take().inspect(|cause| last.set(Some(cause.clone())));
    std::thread::panicking().then(|| LAST.try_with(peek).ok().flatten().unwrap_or_else(|| cause(&(), None)))
}
