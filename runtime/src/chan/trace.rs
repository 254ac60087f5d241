//! An event for each step, with the feature `tracing`. Without it, this is nothing.

use crate::link::Link;
use crate::protocol::Labels;

/// The session and its state before a step, if anyone is listening.
pub(super) struct StepEvent(#[cfg(feature = "tracing")] Option<(Option<u64>, String)>);

#[cfg_attr(not(feature = "tracing"), expect(unused_variables, clippy::extra_unused_type_parameters))]
impl StepEvent {
    #[inline(always)]
    pub fn before<P>(link: &Link) -> Self {
        Self(
            #[cfg(feature = "tracing")]
            tracing::enabled!(target: "session_shades", tracing::Level::DEBUG).then(|| {
                (link.session(), super::debug::notation(std::any::type_name::<P>(), crate::types::noted::get(link)))
            }),
        )
    }

    /// Says that the step has been taken. A payload's content is never shown.
    #[inline(always)]
    pub fn emit(self, step: &'static str, label: Option<(u32, Labels)>) {
        #[cfg(feature = "tracing")]
        if let Some((session, state)) = self.0 {
            let label = label.and_then(|(hash, among)| Some(among.iter().find(|label| label.hash == hash)?.name()));
            tracing::debug!(target: "session_shades", session, state, step, label);
        }
    }
}
