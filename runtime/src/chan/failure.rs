//! What is done with the error of a step that receives.

use std::any::type_name;

use super::debug::{notation, without_paths};
use crate::Error;
use crate::link::Link;
use crate::protocol::{Label, Labels};
use crate::types::noted;

/// A step that receives, for its error.
#[derive(Clone, Copy)]
pub(super) struct Receive {
    /// The name of the state's type.
    state: &'static str,
    wanted: Wanted,
}

#[derive(Clone, Copy)]
enum Wanted {
    Label(Labels),
    /// The name of its type.
    Payload(&'static str),
}

impl Receive {
    #[inline(always)]
    pub fn of_payload<P, T>() -> Self {
        Self { state: type_name::<P>(), wanted: Wanted::Payload(type_name::<T>()) }
    }

    #[inline(always)]
    pub fn of_label<P>(offered: Labels) -> Self {
        Self { state: type_name::<P>(), wanted: Wanted::Label(offered) }
    }

    /// Adds the step to an `Unexpected`, and tells the peer of its mistake if the options say so.
    #[cold]
    pub fn failed(self, link: &mut Link, mut error: Error) -> Error {
        if let Error::Unexpected { context, .. } = &mut error {
            let wanted = match self.wanted {
                Wanted::Payload(name) => format!("receives `{}`", without_paths(name)),
                Wanted::Label(offered) => {
                    let mut names = Vec::from_iter(offered.iter().map(Label::name));
                    names.sort_unstable();
                    format!("offers {}", names.join(", "))
                }
            };
            *context = Some(Box::new(format!("`{}` {wanted}", notation(self.state, noted::get(link)))));
        }
        link.explain(&error);
        error
    }
}
