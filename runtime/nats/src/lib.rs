//! Sessions over core NATS.
//!
//! A server [listens](Nats::listen) on a subject, in a queue group, and a client [connects](Nats::connect) to it. Each
//! gets a [`Stream`], which `session_shades::wire::over_async` opens as it would a socket. `docs/nats.md` in the
//! repository has an example, the errors and the format.

#[cfg(doctest)]
#[doc = include_str!("../../../docs/nats.md")]
mod manual {}

mod driver;
mod flow;
mod packet;
mod stream;
mod subject;

use std::io;
use std::time::Duration;

/// The version of the client that this crate takes.
pub use async_nats;
use async_nats::{Client, Subscriber};
use tokio_stream::StreamExt;

use self::driver::{Driver, Inbox};
use self::flow::{Ending, Flow};
use self::packet::Body;
use self::stream::Shared;
pub use self::stream::Stream;

/// Opens streams through a NATS client. Its methods need a tokio runtime with timers.
#[derive(Clone, Debug)]
#[must_use]
pub struct Nats {
    client: Client,
    timeout: Duration,
    window: usize,
    max_payload: usize,
}

impl Nats {
    /// With a time-out of 10 seconds, a window of 256 KiB, and messages of up to 4,000 bytes.
    pub fn new(client: Client) -> Self {
        Self { client, timeout: Duration::from_secs(10), window: 256 << 10, max_payload: 4000 }
    }

    /// How long to wait for a server to accept, and for any sign of life from a peer. A peer that is only busy or idle
    /// still gives those, so bound its answers with the session's `read_timeout`.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.timeout = timeout.min(Duration::from_millis(u32::MAX.into()));
        self
    }

    /// How many bytes each peer may send that this side has not read.
    pub fn window(mut self, bytes: usize) -> Self {
        self.window = bytes.max(1);
        self
    }

    /// The most bytes in one NATS message. Longer ones make bulk faster, but the broker closes the connection of a client
    /// that goes past its account's limit, which async-nats does not show. The broker's own limit is always kept to.
    pub fn max_payload(mut self, bytes: usize) -> Self {
        self.max_payload = bytes;
        self
    }

    /// Opens a stream to one of the servers that listen on `subject`.
    ///
    /// # Errors
    ///
    /// `ConnectionRefused` if none listens, `TimedOut` if none accepts in time, and `InvalidData` if what answers is
    /// some other service.
    pub async fn connect(&self, subject: &str) -> io::Result<Stream> {
        subject::check(subject, "")?;
        let mut flow = Flow::new(self.window);
        let greet = async {
            let mut inbox = Inbox::new(self.client.clone()).await?;
            inbox.publish(subject.into(), &flow.stamp(Body::Hello(self.timeout))).await?;
            Ok((inbox.next().await?, inbox))
        };
        let answer = tokio::time::timeout(self.timeout, greet).await.unwrap_or(Err(Ending::Silent(self.timeout)));
        let (answer, inbox) = answer.map_err(|ending| match ending {
            Ending::Vanished => {
                io::Error::new(io::ErrorKind::ConnectionRefused, format!("nobody listens on `{subject}`"))
            }
            ending => (&ending).into(),
        })?;
        let (stream, driver) = self.greeted(flow, answer).map_err(|ending| io::Error::from(&ending))?;
        tokio::spawn(driver.run(inbox));
        Ok(stream)
    }

    /// Listens on `subject`. Each stream goes to one of the listeners in `group`, whichever processes they are in.
    ///
    /// It publishes one empty message to the subject, to learn whether the broker has taken the subscription.
    ///
    /// # Errors
    ///
    /// If either name is not valid in NATS, or the client has closed. `PermissionDenied` if the broker has refused,
    /// which shows only if this client may publish to the subject, and nobody else listens.
    pub async fn listen(&self, subject: &str, group: &str) -> io::Result<Listener> {
        subject::check(subject, group)?;
        let greetings = self.client.queue_subscribe(subject.to_owned(), group.to_owned()).await;
        let greetings =
            greetings.map_err(|error| io::Error::other(format!("cannot listen on `{subject}`: {error}")))?;
        if subject::is_unheard(&self.client, subject).await {
            let refusal = format!("cannot listen on `{subject}`: the broker has refused the subscription");
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, refusal));
        }
        Ok(Listener { nats: self.clone(), greetings })
    }

    fn greeted(&self, mut flow: Flow, greeting: async_nats::Message) -> Result<(Stream, Driver), Ending> {
        let peer = greeting.reply.filter(|inbox| inbox.len() <= subject::LONGEST_INBOX);
        let (Some(peers_timeout), Some(peer)) = (flow.receive(greeting.payload), peer) else {
            return Err(flow.ending().cloned().unwrap_or(Ending::Malformed));
        };
        let shared = Shared::new(flow);
        Ok((
            Stream(shared.clone()),
            Driver { shared, peer, timeout: self.timeout, peers_timeout, max_payload: self.max_payload },
        ))
    }
}

/// A server's place in a queue group. Dropping it leaves the group, and the streams that it has accepted go on.
#[derive(Debug)]
pub struct Listener {
    nats: Nats,
    greetings: Subscriber,
}

impl Listener {
    /// The next stream. It is cancel-safe, passes over messages that open none, and outlasts a broker's restart.
    ///
    /// # Errors
    ///
    /// If the client has closed for good.
    pub async fn accept(&mut self) -> io::Result<Stream> {
        while let Some(greeting) = self.greetings.next().await {
            if let Ok((stream, driver)) = self.nats.greeted(Flow::new(self.nats.window), greeting) {
                tokio::spawn(driver.answer(self.nats.client.clone()));
                return Ok(stream);
            }
        }
        Err((&Ending::Broker("the client has closed".to_owned())).into())
    }
}
