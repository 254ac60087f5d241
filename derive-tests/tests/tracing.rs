//! The events of the feature `tracing`.

use std::fmt::{Debug, Write};
use std::sync::{Arc, Mutex};

use session_shades::{Result, channel, session_types};
use tracing::field::Field;
use tracing::span::{Attributes, Id, Record};
use tracing::{Event, Metadata, Subscriber};

/// A line of fields for each event.
#[derive(Clone, Default)]
struct Lines(Arc<Mutex<Vec<String>>>);

impl Subscriber for Lines {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.target() == "session_shades"
    }

    fn event(&self, event: &Event<'_>) {
        let mut line = String::new();
        event.record(&mut |field: &Field, value: &dyn Debug| write!(line, "{field}={value:?} ").unwrap());
        self.0.lock().unwrap().push(line.trim_end().replace('"', ""));
    }

    fn new_span(&self, _: &Attributes<'_>) -> Id {
        Id::from_u64(1)
    }

    fn record(&self, _: &Id, _: &Record<'_>) {}
    fn record_follows_from(&self, _: &Id, _: &Id) {}
    fn enter(&self, _: &Id) {}
    fn exit(&self, _: &Id) {}
}

session_types! { type Login = +{ log_in: !String.end }; }

#[test]
fn each_step_names_its_session_state_and_label_and_no_payload() -> Result<()> {
    let lines = Lines::default();
    let _listening = tracing::subscriber::set_default(lines.clone());
    for _ in 0..2 {
        let (c, peer) = channel::<Login>();
        c.select(LoginChoice::LogIn)?.send("secret".to_owned())?.close()?;
        futures_executor::block_on(async {
            let LoginChoice::LogIn(peer) = peer.offer_async().await?;
            peer.recv_async().await?.1.close_async().await
        })?;
    }
    let steps = [
        "state=Login step=select label=log_in",
        "state=!String.end step=send",
        "state=end step=close",
        "state=dual Login step=offer label=log_in",
        "state=dual !String.end step=recv",
        "state=dual end step=close",
    ];
    let expected = [1, 2].map(|session| steps.map(|step| format!("session={session} {step}")));
    assert_eq!(*lines.0.lock().unwrap(), expected.concat());
    Ok(())
}
