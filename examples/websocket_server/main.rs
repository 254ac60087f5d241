//! A shop that a browser talks to in JSON: `cargo run --example websocket_server -- 127.0.0.1:8080`, and open that
//! address. `page.html` is the whole client, and uses no library.

use std::io::Cursor;
use std::time::Duration;

use serde::{Deserialize, Serialize};
use session_shades::wire::format::Json;
use session_shades::{Chan, Result, session_types, wire};
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::timeout;
use tokio_tungstenite::tungstenite::protocol::WebSocketConfig;

type Failure = Box<dyn std::error::Error + Send + Sync>;

const PAGE: &str = include_str!("page.html");
/// In cents.
const PRICES: [(&str, u64); 3] = [("tea", 250), ("café", 300), ("cake", 425)];
/// The most bytes in a request's head, and in a message.
const LONGEST: usize = 16 << 10;
const PATIENCE: Duration = Duration::from_secs(10);

#[derive(Serialize, Deserialize)]
struct Order {
    item: String,
    count: u8,
}

#[derive(Default, Serialize, Deserialize)]
struct Bill {
    items: u64,
    cents: u64,
}

session_types! {
    #[session(wire)]
    type Shop = !Vec<String>.Cart;
    type Cart = &{ add: ?Order.+{ added: !u64.Cart, refused: !String.Cart }, pay: !Bill.end };
}

async fn sell(c: Chan<Shop>) -> Result<()> {
    let (mut c, mut bill) = (c.send_async(PRICES.map(|(item, _)| item.to_owned()).into()).await?, Bill::default());
    loop {
        let (Order { item, count }, answer) = match c.offer_async().await? {
            CartChoice::Add(add) => add.recv_async().await?,
            CartChoice::Pay(pay) => return pay.send_async(bill).await?.close_async().await,
        };
        c = if let Some((_, price)) = PRICES.iter().find(|(name, _)| *name == item) {
            (bill.items, bill.cents) = (bill.items + u64::from(count), bill.cents + price * u64::from(count));
            answer.select_async(CartChoice::Added).await?.send_async(bill.cents).await?
        } else {
            answer.select_async(CartChoice::Refused).await?.send_async(format!("we have no {item}")).await?
        };
    }
}

/// Serves the page, or else starts a session. A larger program would leave the first to its web framework.
async fn open(socket: TcpStream) -> Result<Option<Chan<Shop>>, Failure> {
    socket.set_nodelay(true)?;
    let (reader, mut writer) = socket.into_split();
    let (mut reader, mut head) = (BufReader::new(reader).take(LONGEST as u64), String::new());
    while reader.read_line(&mut head).await? > "\r\n".len() {}
    if !head.to_ascii_lowercase().contains("\nsec-websocket-key:") {
        let (status, body) = if head.starts_with("GET / ") { ("200 OK", PAGE) } else { ("404 Not Found", "") };
        let headers = format!("Content-Type: text/html\r\nContent-Length: {}\r\nConnection: close", body.len());
        writer.write_all(format!("HTTP/1.1 {status}\r\n{headers}\r\n\r\n{body}").as_bytes()).await?;
        return Ok(None);
    }
    let stream = tokio::io::join(Cursor::new(head).chain(reader.into_inner()), writer);
    // The WebSocket holds a whole message before the session sees any of it, so it needs the limit too.
    let limits = WebSocketConfig::default().max_message_size(Some(LONGEST)).max_frame_size(Some(LONGEST));
    let websocket = tokio_tungstenite::accept_async_with_config(stream, Some(limits)).await?;

    let options = wire::Options::new().format(Json).buffered().max_frame(LONGEST);
    Ok(Some(options.read_timeout(60 * PATIENCE).write_timeout(PATIENCE).over_messages(websocket).await?))
}

async fn visit(socket: TcpStream) -> Result<(), Failure> {
    if let Some(c) = timeout(PATIENCE, open(socket)).await?? {
        sell(c).await?;
    }
    Ok(())
}

#[tokio::main]
async fn main() -> Result<(), Failure> {
    let listener = TcpListener::bind(std::env::args().nth(1).ok_or("usage: websocket_server ADDRESS")?).await?;
    println!("listening on {}", listener.local_addr()?);
    loop {
        let Ok((socket, _)) = listener.accept().await else { continue };
        tokio::spawn(async { visit(socket).await.inspect_err(|error| eprintln!("a visit failed: {error}")) });
    }
}
