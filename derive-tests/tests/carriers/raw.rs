//! One end of a carrier as plain bytes, for a peer that does not keep to the protocol.

use std::io::{PipeReader, PipeWriter, Write};
use std::net::{Shutdown, TcpStream};

use futures_channel::mpsc::{Receiver, Sender};
use futures_util::SinkExt;
use session_shades::wire::messages::Joined;
use tokio::io::{AsyncWriteExt, DuplexStream};
use tokio_tungstenite::WebSocketStream;

use crate::carriers::RUNTIME;

pub trait RawEnd: Send {
    fn send(&mut self, bytes: &[u8]);

    /// Ends its output, and leaves its input open if the carrier can.
    fn half_close(&mut self);
}

impl RawEnd for TcpStream {
    fn send(&mut self, bytes: &[u8]) {
        self.write_all(bytes).unwrap();
    }

    fn half_close(&mut self) {
        self.shutdown(Shutdown::Write).unwrap();
    }
}

impl RawEnd for (PipeReader, PipeWriter) {
    fn send(&mut self, bytes: &[u8]) {
        self.1.write_all(bytes).unwrap();
    }

    fn half_close(&mut self) {
        self.1 = std::io::pipe().unwrap().1;
    }
}

macro_rules! tokio_streams {
    ($($type:ty),*) => {$(
        impl RawEnd for $type {
            fn send(&mut self, bytes: &[u8]) {
                RUNTIME.block_on(self.write_all(bytes)).unwrap();
            }

            fn half_close(&mut self) {
                _ = RUNTIME.block_on(self.shutdown());
            }
        }
    )*};
}

tokio_streams!(tokio::net::TcpStream, DuplexStream, session_shades_nats::Stream);

impl RawEnd for Joined<Sender<Vec<u8>>, Receiver<Vec<u8>>> {
    fn send(&mut self, bytes: &[u8]) {
        RUNTIME.block_on(SinkExt::send(self, bytes.to_vec())).unwrap();
    }

    fn half_close(&mut self) {
        RUNTIME.block_on(self.close()).unwrap();
    }
}

impl RawEnd for WebSocketStream<tokio::net::TcpStream> {
    fn send(&mut self, bytes: &[u8]) {
        RUNTIME.block_on(SinkExt::send(self, bytes.to_vec().into())).unwrap();
    }

    fn half_close(&mut self) {
        self.get_mut().half_close();
    }
}
