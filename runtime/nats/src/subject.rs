//! Checking subjects. The broker tells of its refusals only in the client's events, and closes the whole connection for a
//! line that is too long.

use std::io;
use std::time::Duration;

use async_nats::{Client, StatusCode};
use tokio_stream::StreamExt;

/// The broker's `max_control_line` is 4,096 bytes unless it is set, and a line has an inbox or a group beside its subject.
const LONGEST: usize = 3 << 10;
/// The same for a subject that a peer picks, which leaves room for a lower limit.
pub const LONGEST_INBOX: usize = 512;

/// How long to wait for a broker that may be away, or may not say that nobody listens.
const PATIENCE: Duration = Duration::from_secs(1);

pub fn check(subject: &str, group: &str) -> io::Result<()> {
    let fault = if subject.len() + group.len() > LONGEST {
        "it is too long"
    } else if subject.split('.').rev().skip(1).any(|token| token == ">") {
        "`>` must be its last token"
    } else {
        return Ok(());
    };
    Err(io::Error::new(io::ErrorKind::InvalidInput, format!("`{subject:.100}` is no subject: {fault}")))
}

/// Whether the broker says that nobody hears `subject`, which this client has just subscribed to. Once this returns, the
/// broker has dealt with the subscription.
pub async fn is_unheard(client: &Client, subject: &str) -> bool {
    let inbox = client.new_inbox();
    let literal = Vec::from_iter(subject.split('.').map(|token| if matches!(token, "*" | ">") { "_" } else { token }));
    let probe = async {
        let mut answers = client.subscribe(inbox.clone()).await.ok()?;
        // A listener passes an empty message over. The second shows whether this client hears itself at all.
        for subject in [literal.join("."), inbox.clone()] {
            client.publish_with_reply(subject, inbox.clone(), "".into()).await.ok()?;
        }
        let mut is_refusal = async || Some(answers.next().await?.status == Some(StatusCode::NO_RESPONDERS));
        Some(is_refusal().await? && !is_refusal().await?)
    };
    tokio::time::timeout(PATIENCE, probe).await == Ok(Some(true))
}
