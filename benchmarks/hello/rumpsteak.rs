use rumpsteak::role::{Role, Roles, ToFrom};
use rumpsteak::{End, Label, Receive, Result, Send, try_session};

#[derive(Roles)]
struct Both(Speaker, Listener);

#[derive(Role)]
#[message(Message)]
struct Speaker(#[route(Listener)] ToFrom<Listener>);

#[derive(Role)]
#[message(Message)]
struct Listener(#[route(Speaker)] ToFrom<Speaker>);

#[derive(Label)]
enum Message {
    Hello(String),
}

async fn speak<'a>(c: Send<'a, Speaker, Listener, String, End<'a>>) -> Result<((), End<'a>)> {
    Ok(((), c.send("hello".to_owned())?))
}

async fn listen<'a>(c: Receive<'a, Listener, Speaker, String, End<'a>>) -> Result<(String, End<'a>)> {
    Ok(c.receive().await?)
}

fn main() -> Result<()> {
    let Both(mut speaker, mut listener) = Both::default();
    futures::executor::block_on(async {
        try_session(&mut speaker, speak).await?;
        try_session(&mut listener, listen).await.map(|text| println!("{text}"))
    })
}
