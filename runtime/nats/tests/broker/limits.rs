//! What the broker refuses must not go unnoticed, or end the sessions that share a connection.

use std::io::ErrorKind;
use std::time::Duration;

use session_shades::Result;
use session_shades_nats::Nats;
use session_shades_nats::async_nats::ConnectOptions;

use crate::{Broker, echo, open, serve, soon};

async fn as_user(broker: &Broker, options: ConnectOptions) -> Nats {
    Nats::new(options.user_and_password("a".into(), "a".into()).connect(broker.address()).await.unwrap())
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn an_accounts_limit_is_kept_to() -> Result<()> {
    for (limit, option) in [(4000, None), (500, Some(500))] {
        let broker = Broker::with(&format!(
            "accounts {{ A {{ users: [{{user: a, password: a}}], limits {{ max_payload: {limit} }} }} }}"
        ));
        let nats = as_user(&broker, ConnectOptions::new()).await;
        let nats = option.into_iter().fold(nats, Nats::max_payload);
        tokio::spawn(serve(nats.listen("echo", "all").await?));
        drop(soon(echo(open(&nats).await?, &[7; 200_000])).await?);
    }
    Ok(())
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn listen_fails_if_the_broker_refuses() {
    let broker = Broker::with(
        r#"authorization { users: [{user: a, password: a, permissions: {subscribe: {deny: "secret.>"}}}] }"#,
    );
    let (nats, long) = (as_user(&broker, ConnectOptions::new()).await, "x".repeat(5000));
    let (invalid, denied) = (Some(ErrorKind::InvalidInput), Some(ErrorKind::PermissionDenied));
    for (subject, refusal) in
        [("a.>.b", invalid), (&long, invalid), ("secret.a", denied), ("secret.*", denied), ("a.*.>", None)]
    {
        assert_eq!(nats.listen(subject, "all").await.err().map(|error| error.kind()), refusal, "{subject}");
    }
    assert!(nats.listen("a..b", "all").await.is_err());
    assert!(as_user(&broker, ConnectOptions::new().no_echo()).await.listen("quiet", "all").await.is_ok());
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_greeting_with_a_long_reply_subject_is_passed_over() -> Result<()> {
    let broker = Broker::start();
    tokio::spawn(serve(broker.nats().await.listen("echo", "all").await?));
    let (c, other) = (open(&broker.nats().await).await?, broker.client().await);
    let hello = [&[0; 16][..], &[8], b"SHADES\0\x01", &3000_u32.to_be_bytes()].concat();
    other.publish_with_reply("echo", "x".repeat(4080), hello.into()).await.unwrap();
    tokio::time::sleep(Duration::from_millis(300)).await;
    soon(echo(c, b"still there")).await.map(drop)
}
