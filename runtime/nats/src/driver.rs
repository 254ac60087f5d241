//! The task behind a stream. It publishes and receives, and shows that this side lives while its user is busy.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use async_nats::{Client, Message, StatusCode, Subject, Subscriber};
use tokio::time::{Instant, MissedTickBehavior, interval_at, timeout};
use tokio_stream::StreamExt;

use crate::flow::Ending;
use crate::packet::{Body, HEADER, Packet};
use crate::stream::Shared;

/// A longer message would hold up the client's other streams.
const LARGEST_CHUNK: usize = 128 << 10;
/// However impatient the peer claims to be.
const SHORTEST_BEAT: Duration = Duration::from_millis(10);
/// Each time-out has so many beats. One is left out after other traffic, and the rest allow for delay.
const BEATS: u32 = 4;

/// This side's inbox.
pub struct Inbox {
    client: Client,
    subject: Subject,
    messages: Subscriber,
    /// How many times the client had connected. Whatever is sent while it reconnects may be lost.
    connects: u64,
}

fn broker(reason: impl ToString) -> Ending {
    Ending::Broker(reason.to_string())
}

impl Inbox {
    pub async fn new(client: Client) -> Result<Self, Ending> {
        let subject = Subject::from(client.new_inbox());
        let messages = client.subscribe(subject.clone()).await.map_err(broker)?;
        Ok(Self { connects: client.statistics().connects.load(Relaxed), client, subject, messages })
    }

    /// Each message names the inbox, so the broker answers at once if nobody listens.
    pub async fn publish(&self, to: Subject, packet: &Packet) -> Result<(), Ending> {
        self.client.publish_with_reply(to, self.subject.clone(), packet.encode()).await.map_err(broker)
    }

    pub async fn next(&mut self) -> Result<Message, Ending> {
        let message = self.messages.next().await.ok_or_else(|| broker("the client has closed"))?;
        if message.status == Some(StatusCode::NO_RESPONDERS) { Err(Ending::Vanished) } else { Ok(message) }
    }

    fn check_connection(&self) -> Result<(), Ending> {
        // A client that was still making its first connection had nothing to lose.
        let is_same = self.client.statistics().connects.load(Relaxed) <= self.connects.max(1);
        if is_same { Ok(()) } else { Err(broker("the connection to the broker was lost")) }
    }
}

pub struct Driver {
    pub shared: Arc<Shared>,
    pub peer: Subject,
    pub timeout: Duration,
    pub peers_timeout: Duration,
    pub max_payload: usize,
}

impl Driver {
    /// Answers the peer's greeting, and goes on as [`Driver::run`].
    pub async fn answer(self, client: Client) {
        let greet = async {
            let inbox = Inbox::new(client).await?;
            let hello = self.shared.change(|flow| flow.stamp(Body::Hello(self.timeout)));
            inbox.publish(self.peer.clone(), &hello).await.map(|()| inbox)
        };
        match self.in_time(greet).await {
            Ok(inbox) => self.run(inbox).await,
            Err(ending) => self.shared.change(|flow| flow.end(ending)),
        }
    }

    pub async fn run(self, mut inbox: Inbox) {
        if let Err(ending) = self.exchange(&mut inbox).await {
            self.shared.change(|flow| flow.end(ending));
        }
        // Without this goodbye the peer finds out all the same, only later.
        _ = self.publish_all(&inbox, false).await;
        _ = timeout(self.timeout, inbox.client.flush()).await;
    }

    async fn exchange(&self, inbox: &mut Inbox) -> Result<(), Ending> {
        let beat = (self.timeout.min(self.peers_timeout) / BEATS).max(SHORTEST_BEAT);
        let mut beats = interval_at(Instant::now() + beat, beat);
        // Silence is counted in beats, so that a pause of this process is not held against the peer.
        beats.set_missed_tick_behavior(MissedTickBehavior::Delay);
        let (mut silence, mut has_sent, mut is_beat_due) = (Duration::ZERO, false, false);
        while self.shared.change(|flow| flow.ending().is_none()) {
            has_sent |= self.publish_all(inbox, std::mem::take(&mut is_beat_due)).await?;
            tokio::select! {
                biased;
                _ = beats.tick() => {
                    if silence >= self.timeout {
                        return Err(Ending::Silent(self.timeout));
                    }
                    (silence, is_beat_due) = (silence + beat, !std::mem::take(&mut has_sent));
                    inbox.check_connection()?;
                }
                message = inbox.next() => {
                    inbox.check_connection()?;
                    let message = message?;
                    // A server of another queue group may have answered too.
                    if message.reply.as_ref() == Some(&self.peer) {
                        self.shared.change(|flow| flow.receive(message.payload));
                        // Once our goodbye is out, the peer has one time-out to answer it, whatever else it sends.
                        if !self.shared.change(|flow| flow.has_said_bye()) {
                            silence = Duration::ZERO;
                        }
                    }
                }
                () = self.shared.work.notified() => {}
            }
        }
        Ok(())
    }

    /// Gives whether there was anything.
    async fn publish_all(&self, inbox: &Inbox, is_beat_due: bool) -> Result<bool, Ending> {
        let chunk = inbox.client.max_payload().min(self.max_payload).saturating_sub(HEADER).clamp(1, LARGEST_CHUNK);
        let mut has_sent = false;
        while let Some(packet) = self.shared.change(|flow| flow.next_packet(chunk, is_beat_due && !has_sent)) {
            self.in_time(inbox.publish(self.peer.clone(), &packet)).await?;
            has_sent = true;
        }
        Ok(has_sent)
    }

    /// The client's queue fills while it has no broker.
    async fn in_time<T>(&self, work: impl Future<Output = Result<T, Ending>>) -> Result<T, Ending> {
        timeout(self.timeout, work).await.unwrap_or_else(|_| Err(broker("the client takes no more messages")))
    }
}

impl Drop for Driver {
    fn drop(&mut self) {
        self.shared.lose_driver();
    }
}
