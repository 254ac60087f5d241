use futures::StreamExt;
use tarpc::server::{BaseChannel, Channel};
use tarpc::tokio_serde::formats::Bincode;
use tarpc::{client, context, serde_transport::Transport};
use tokio::net::TcpStream;

#[tarpc::service]
pub trait Echo {
    async fn echo(number: u64) -> u64;
}

#[derive(Clone)]
struct Server;

impl Echo for Server {
    async fn echo(self, _: context::Context, number: u64) -> u64 {
        crate::answer(number).await
    }
}

impl crate::Client for EchoClient {
    async fn connect(socket: TcpStream) -> Self {
        Self::new(client::Config::default(), Transport::from((socket, Bincode::default()))).spawn()
    }

    async fn serve(socket: TcpStream) {
        let channel = BaseChannel::with_defaults(Transport::from((socket, Bincode::default())));
        channel.execute(Server.serve()).for_each(|call| async { drop(tokio::spawn(call)) }).await;
    }

    async fn call(&self, number: u64) -> u64 {
        self.echo(context::current(), number).await.unwrap()
    }
}
