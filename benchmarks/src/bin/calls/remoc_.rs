//! A request carries a channel for its answer.

use remoc::rch::{base, mpsc, oneshot};
use remoc::{Cfg, Connect};
use tokio::net::TcpStream;

type Request = (u64, oneshot::Sender<u64>);

#[derive(Clone)]
pub struct Caller(mpsc::Sender<Request>);

impl crate::Client for Caller {
    async fn connect(socket: TcpStream) -> Self {
        let (reader, writer) = socket.into_split();
        let (connection, _, mut first): (_, base::Sender<()>, base::Receiver<mpsc::Sender<Request>>) =
            Connect::io(Cfg::default(), reader, writer).await.unwrap();
        tokio::spawn(connection);
        Self(first.recv().await.unwrap().unwrap())
    }

    async fn serve(socket: TcpStream) {
        let (reader, writer) = socket.into_split();
        let (connection, mut first, _): (_, base::Sender<mpsc::Sender<Request>>, base::Receiver<()>) =
            Connect::io(Cfg::default(), reader, writer).await.unwrap();
        tokio::spawn(connection);
        let (sender, mut requests) = mpsc::channel();
        first.send(sender).await.unwrap();
        while let Ok(Some((number, reply))) = requests.recv().await {
            tokio::spawn(async move { drop(reply.send(crate::answer(number).await)) });
        }
    }

    async fn call(&self, number: u64) -> u64 {
        let (reply, answer) = oneshot::channel();
        self.0.send((number, reply)).await.unwrap();
        answer.await.unwrap()
    }
}
