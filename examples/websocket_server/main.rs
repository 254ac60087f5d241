//! A chat on axum: `cargo run --example websocket_server -- 127.0.0.1:8080`, and open that address twice. The server
//! pushes while the page sends, and a download can be cancelled. `page.html` is the whole client, and uses no library.

use axum::extract::{State, WebSocketUpgrade, ws::WebSocket};
use axum::{Router, response::Html, routing::get};
use session_shades::{Chan, Result, channel, session_types, wire};
use tokio::sync::broadcast::{Receiver, Sender};

session_types! {
    #[session(wire)]
    type Chat = !(dual News).Commands;
    type Commands = &{ say: ?String.Commands, download: ?u32.!(dual Download).Commands, leave: end };
    type News = !String.News;
    type Download = +{ line: !String.Download, done: end };
}

async fn chat(c: Chan<Chat>, room: Sender<String>) -> Result<()> {
    let (news, theirs) = channel::<News>();
    tokio::spawn(push(news, room.subscribe()));
    let mut c = c.send_async(theirs).await?;
    loop {
        c = match c.offer_async().await? {
            CommandsChoice::Say(c) => c.recv_async().await.map(|(text, c)| (room.send(text), c).1)?,
            CommandsChoice::Download(c) => {
                let ((lines, c), (ours, theirs)) = (c.recv_async().await?, channel::<Download>());
                tokio::spawn(async move { println!("a download gave {:?}", download(ours, lines).await) });
                c.send_async(theirs).await?
            }
            CommandsChoice::Leave(c) => return c.close_async().await,
        };
    }
}

async fn push(mut c: Chan<News>, mut room: Receiver<String>) -> Result<()> {
    loop {
        let text = tokio::select! { text = room.recv() => text, () = c.closed() => return Ok(()) };
        c = c.send_async(text.unwrap_or_else(|_| "(you have missed some)".into())).await?;
    }
}

async fn download(mut c: Chan<Download>, lines: u32) -> Result<()> {
    for number in 1..=lines {
        tokio::time::sleep(std::time::Duration::from_millis(20)).await;
        c = c.select_async(DownloadChoice::Line).await?.send_async(format!("line {number}")).await?;
    }
    c.select_async(DownloadChoice::Done).await?.close_async().await
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let listener = tokio::net::TcpListener::bind(std::env::args().nth(1).ok_or("give an address")?).await?;
    println!("listening on {}", listener.local_addr()?);
    let upgrade = async |request: WebSocketUpgrade, State(room)| {
        let options = wire::Options::new().format(wire::format::Json).max_frame(4096).max_sessions(0);
        let open = async move |socket: WebSocket| chat(options.over_messages(socket).await?, room).await;
        request.max_message_size(8192).on_upgrade(async |socket| _ = open(socket).await)
    };
    let app = Router::new().route("/", get(Html(include_str!("page.html")))).route("/chat", get(upgrade));
    Ok(axum::serve(listener, app.with_state(Sender::new(256))).await?)
}
