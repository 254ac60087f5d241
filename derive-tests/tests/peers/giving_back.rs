//! A session that ends can give its stream back.

use std::io::{Cursor, Read, Write};
use std::net::TcpStream;

use session_shades::wire::format::{Format, Json, Postcard};
use session_shades::wire::{self, Options};
use session_shades::{Chan, Dual, End, Input, Output, Result, session_types};

use crate::notes::{Blob, Notes};
use crate::{both, sockets};

session_types! {
    #[session(dialect)]
    type Plain = &{ starttls: !usize.end, now: end };
}

/// Stands for TLS: a stream that wraps the socket, and whose bytes a dialect could not read.
struct Scrambled(TcpStream);

impl Read for Scrambled {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.read(buffer).inspect(|&count| buffer[..count].iter_mut().for_each(|byte| *byte = !*byte))
    }
}

impl Write for Scrambled {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.write(&Vec::from_iter(bytes.iter().map(|byte| !byte)))
    }

    fn flush(&mut self) -> std::io::Result<()> {
        self.0.flush()
    }
}

fn notes() -> wire::dialect::InDialect<Notes> {
    Options::new().buffered().dialect(Notes::default())
}

fn agree(socket: TcpStream) -> Result<(TcpStream, Vec<u8>)> {
    match notes().tcp::<Plain>(socket)?.offer()? {
        PlainChoice::Starttls(c) => c.send(220)?.into_tcp(),
        PlainChoice::Now(c) => c.into_tcp(),
    }
}

#[test]
fn a_session_goes_on_under_another_layer() {
    let server = |socket| {
        let (socket, read_ahead) = agree(socket)?;
        assert_eq!(read_ahead, b"");
        Ok(notes().over::<Input<Blob, End>>(Scrambled(socket.try_clone()?), Scrambled(socket))?.recv()?.0)
    };
    let client = |socket| {
        let (code, c) = notes().tcp::<Dual<Plain>>(socket)?.select(PlainChoice::Starttls)?.recv()?;
        let (socket, _) = c.into_tcp()?;
        let c = notes().over::<Output<Blob, End>>(Scrambled(socket.try_clone()?), Scrambled(socket))?;
        c.send(Blob(b"secret".to_vec()))?.close().map(|()| code)
    };
    let wanted: (Result<_>, _) = (Ok(Blob(b"secret".to_vec())), Ok(220));
    assert_eq!(both(server, client), wanted);
}

#[test]
fn what_was_sent_too_early_is_given_back_and_answers_are_not_lost() -> Result<()> {
    let (mut peer, socket) = sockets();
    peer.write_all(b"page\r\nnow\r\ninjected")?;
    let (socket, read_ahead) = agree(socket)?;
    assert_eq!(read_ahead, b"injected");
    drop(socket);
    assert_eq!(std::io::read_to_string(peer)?, "not now\r\n");
    Ok(())
}

#[test]
fn many_sessions_follow_each_other_on_one_socket() {
    type Give = Output<u32, End>;

    fn chain<P: wire::Wire, E: wire::Ended>(
        format: impl Format + Copy,
        socket: TcpStream,
        step: impl Fn(u32, Chan<P>) -> Result<Chan<E>>,
    ) -> Result<()> {
        let mut read_ahead = Vec::new();
        for round in 0..100 {
            let reader = Cursor::new(read_ahead).chain(socket.try_clone()?);
            let c = Options::new().format(format).over(reader, socket.try_clone()?)?;
            let ((reader, _), taken) =
                step(round, c)?.into_halves::<std::io::Chain<Cursor<Vec<u8>>, TcpStream>, TcpStream>()?;
            read_ahead = taken;
            reader.into_inner().0.read_to_end(&mut read_ahead)?;
        }
        Ok(())
    }

    fn run(format: impl Format + Copy + Sync) {
        let take = |round, c: Chan<Dual<Give>>| {
            let (number, c) = c.recv()?;
            assert_eq!(number, round);
            Ok(c)
        };
        let outcomes = both(|s| chain::<Give, _>(format, s, |round, c| c.send(round)), |s| chain(format, s, take));
        assert_eq!(outcomes, (Ok(()), Ok(())));
    }
    run(Postcard);
    run(Json);
}

#[tokio::test]
async fn a_stream_of_tokio_is_given_back() -> Result<()> {
    use tokio::io::{AsyncReadExt, AsyncWriteExt};

    let (mut peer, stream) = tokio::io::duplex(64);
    peer.write_all(b"starttls\r\nearly").await?;
    let PlainChoice::Starttls(c) = notes().over_async::<Plain>(stream).offer_async().await? else { panic!() };
    let (mut stream, read_ahead) = c.send_async(220).await?.into_stream::<tokio::io::DuplexStream>().await?;
    assert_eq!(read_ahead, b"early");
    stream.write_all(b"raw").await?;
    drop(stream);
    let mut said = String::new();
    peer.read_to_string(&mut said).await?;
    assert_eq!(said, "220\r\nraw");
    Ok(())
}
