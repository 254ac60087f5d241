//! Endpoints behind `&mut`.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::pin::pin;
use std::task::{Context, Waker};

use futures_executor::block_on;
use session_shades::{Chan, Dual, Error, Result, Slot, channel, session_types};

use crate::both;

session_types! { type Doubling = +{ double: !u32.?u32.Doubling, quit: end }; }

fn serve(mut c: Chan<Dual<Doubling>>) -> Result<()> {
    loop {
        match c.offer()? {
            DoublingChoice::Double(double) => c = double.recv().and_then(|(n, c)| c.send(2 * n))?,
            DoublingChoice::Quit(quit) => return quit.close(),
        }
    }
}

fn double(slot: &mut Slot<Doubling>, n: u32) -> Result<u32> {
    slot.with(|c| c.select(DoublingChoice::Double)?.send(n)?.recv())
}

fn double_async(slot: &mut Slot<Doubling>, n: u32) -> impl Future<Output = Result<u32>> + Send {
    slot.with_async(async move |c| c.select(DoublingChoice::Double)?.send_async(n).await?.recv_async().await)
}

#[test]
fn exchanges_follow_each_other() {
    let (c, server) = channel::<Doubling>();
    let mut slot = Slot::new(c);
    both(
        || serve(server),
        || {
            assert_eq!(
                [double(&mut slot, 1)?, block_on(double_async(&mut slot, 2))?, double(&mut slot, 3)?],
                [2, 4, 6]
            );
            assert_eq!(format!("{slot:?}"), "Slot(Chan<Doubling>)");
            slot.take()?.select(DoublingChoice::Quit)?.close()
        },
    );
    assert!(slot.get().is_none());
}

#[test]
fn a_failure_empties_the_slot() {
    let mut slot = Slot::new(channel::<Doubling>().0);
    assert_eq!(double(&mut slot, 1), Err(Error::Disconnected));
    assert_eq!(double(&mut slot, 1), Err(Error::EmptySlot));
    assert_eq!(block_on(double_async(&mut slot, 1)), Err(Error::EmptySlot));
}

#[test]
fn a_panic_ends_the_session() {
    let (c, server) = channel::<Doubling>();
    let mut slot = Slot::new(c);
    assert!(catch_unwind(AssertUnwindSafe(|| slot.with::<()>(|_| panic!("on purpose")))).is_err());
    assert_eq!((double(&mut slot, 1), serve(server)), (Err(Error::EmptySlot), Err(Error::Disconnected)));
}

#[test]
fn cancelling_ends_the_session_only_once_it_has_begun() {
    let (c, _server) = channel::<Doubling>();
    let mut slot = Slot::new(c);
    drop(double_async(&mut slot, 1));
    assert!(slot.get().is_some());
    assert!(pin!(double_async(&mut slot, 1)).poll(&mut Context::from_waker(Waker::noop())).is_pending());
    assert_eq!(double(&mut slot, 1), Err(Error::EmptySlot));
}

#[test]
fn an_exchange_may_fail_with_an_error_of_its_own() {
    type Failure = Box<dyn std::error::Error>;
    let (c, server) = channel::<Doubling>();
    std::thread::spawn(|| serve(server));
    let mut slot = Slot::new(c);
    let small = |c: Chan<Doubling>, number| -> Result<(u8, _), Failure> {
        let (double, c) = c.select(DoublingChoice::Double)?.send(number)?.recv()?;
        Ok((double.try_into()?, c))
    };
    assert_eq!(block_on(slot.try_with_async(async |c| small(c, 100))).ok(), Some(200));
    assert!(slot.try_with(|c| small(c, 200)).unwrap_err().is::<std::num::TryFromIntError>());
    assert_eq!(slot.try_with(|c| small(c, 1)).unwrap_err().downcast_ref(), Some(&Error::EmptySlot));
}
