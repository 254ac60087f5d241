//! Lending the budget to a format that takes no seed.

use std::cell::RefCell;

use serde::de::{self, Deserialize, Deserializer};

use super::{Budget, read};

thread_local! {
    /// A `Format` is asked for a type, as most serde libraries take no seed, so the budget goes round it.
    static CURRENT: RefCell<Option<Budget>> = const { RefCell::new(None) };
}

/// Whether a format's own limit on depth can be left to the budget.
#[cfg(feature = "json")]
pub fn is_on() -> bool {
    CURRENT.with_borrow(Option::is_some)
}

/// Runs `decode`, in which each [`Guarded`] value is read within the budget.
#[inline]
pub fn lend<R>(budget: &Budget, decode: impl FnOnce() -> R) -> R {
    struct Loan<'a> {
        budget: &'a Budget,
        outer: Option<Budget>,
    }

    impl Drop for Loan<'_> {
        fn drop(&mut self) {
            CURRENT.replace(self.outer.take()).inspect(|lent| self.budget.update_from(lent));
        }
    }

    let _loan = Loan { budget, outer: CURRENT.replace(Some(budget.clone())) };
    decode()
}

pub struct Guarded<T>(pub T);

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Guarded<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Some(budget) = &Borrowed::new() else {
            return Err(de::Error::custom("a format must decode on the thread that calls it"));
        };
        Ok(Self(read::<T, D, false>(deserializer, &budget.0)?))
    }
}

/// A copy of the budget that has been lent, which is written back.
struct Borrowed(Budget);

impl Borrowed {
    #[inline]
    fn new() -> Option<Self> {
        CURRENT.with_borrow(Clone::clone).map(Self)
    }
}

impl Drop for Borrowed {
    #[inline]
    fn drop(&mut self) {
        CURRENT.with_borrow(|lent| lent.as_ref().map(|lent| lent.update_from(&self.0)));
    }
}
