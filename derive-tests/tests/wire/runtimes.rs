//! Sessions as guests of tokio's runtimes.

use std::future::poll_fn;
use std::io::{self, Read};
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use session_shades::{Chan, Dual, Error, Result, channel, channel_bounded, session_types, wire};
use tokio::io::{BufStream, duplex};
use tokio::net::TcpStream;
use tokio::runtime::{Builder, Runtime};

use crate::sockets;

session_types! {
    #[session(wire)]
    type Ask = !u8.?u8.end;
    #[session(wire)]
    type Feed = !u8.Feed;
    #[session(wire)]
    type Log = +{ line: !u8.Log, sync: ?u8.end, done: end };
}

fn one_thread() -> Runtime {
    Builder::new_current_thread().enable_all().build().unwrap()
}

fn adopted(socket: std::net::TcpStream) -> Result<TcpStream> {
    socket.set_nonblocking(true)?;
    Ok(TcpStream::from_std(socket)?)
}

/// Its peer is a thread, which answers when it is told to.
async fn asked(is_wrapped: bool) -> Result<(Chan<session_shades::Input<u8, session_shades::End>>, impl FnOnce())> {
    let ((near, far), (go, told)) = (sockets(), std::sync::mpsc::channel());
    std::thread::spawn(move || {
        let (number, c) = wire::tcp::<Dual<Ask>>(far)?.recv()?;
        _ = told.recv();
        std::thread::sleep(Duration::from_millis(20));
        c.send(number)?.close()
    });
    let near = adopted(near)?;
    let c: Chan<Ask> =
        if is_wrapped { wire::over_async(BufStream::new(near)).await? } else { wire::over_async(near).await? };
    Ok((c.send_async(7).await?, move || go.send(()).unwrap()))
}

#[test]
fn a_blocking_step_fails_at_once_on_the_only_thread() -> Result<()> {
    for is_wrapped in [false, true] {
        one_thread().block_on(async {
            let (c, _silent) = asked(is_wrapped).await?;
            assert!(c.ready_timeout(Duration::MAX));
            assert_eq!(c.recv().err(), Some(Error::BlockingStep));
            Ok::<_, Error>(())
        })?;
    }
    Ok(())
}

#[test]
fn a_blocking_step_works_on_any_other_thread() -> Result<()> {
    let receive = async |is_wrapped| {
        let (c, answer) = asked(is_wrapped).await?;
        answer();
        Ok::<_, Error>(move || Ok::<_, Error>((c.ready_timeout(Duration::MAX), c.recv()?.0)))
    };
    for is_wrapped in [false, true] {
        let pool =
            one_thread().block_on(async { tokio::task::spawn_blocking(receive(is_wrapped).await?).await.unwrap() });
        let workers = Builder::new_multi_thread().worker_threads(1).enable_all().build()?;
        let worker = workers.block_on(workers.spawn(async move { receive(is_wrapped).await?() })).unwrap();
        let local = tokio::task::LocalSet::new().block_on(&workers, async { receive(is_wrapped).await?() });
        assert_eq!([pool?, worker?, local?], [(true, 7); 3]);
    }
    // Nobody is running this runtime.
    let idle = one_thread();
    assert_eq!(idle.block_on(receive(false))?()?, (true, 7));
    Ok(())
}

#[test]
fn a_blocking_step_leaves_its_worker_to_the_peer() -> Result<()> {
    let runtime = Builder::new_multi_thread().worker_threads(1).build()?;
    let ask = async {
        let (c, peer) = channel::<Ask>();
        tokio::spawn(async { peer.recv_async().await?.1.send_async(8).await });
        Ok::<_, Error>(c.send(7)?.recv()?.0)
    };
    assert_eq!(runtime.block_on(runtime.spawn(ask)).unwrap()?, 8);
    Ok(())
}

#[test]
fn a_blocking_step_on_a_standard_stream_leaves_its_worker_to_the_peer() -> Result<()> {
    type Open = fn(std::net::TcpStream) -> Result<Chan<Ask>>;
    let unknown: Open = |socket| wire::over(socket.try_clone()?.take(u64::MAX), socket);
    for open in [wire::tcp as Open, unknown] {
        let (runtime, (near, far)) = (Builder::new_multi_thread().worker_threads(1).build()?, sockets());
        let (answered, answer) = std::sync::mpsc::channel();
        let opening = std::thread::spawn(|| wire::tcp::<Dual<Ask>>(far));
        let (c, peer) = (open(near)?, opening.join().unwrap()?);
        runtime.spawn(async move {
            tokio::spawn(async { peer.recv_async().await?.1.send_async(8).await });
            answered.send(c.send(7).and_then(|c| Ok(c.recv()?.0)))
        });
        let answer = answer.recv_timeout(Duration::from_secs(30));
        runtime.shutdown_background();
        assert_eq!(answer, Ok(Ok(8)));
    }
    Ok(())
}

/// At one of these lengths, the task's budget runs out just as the last step flushes.
#[tokio::test]
async fn a_step_that_is_cancelled_as_it_yields_loses_nothing_that_was_held_back() -> Result<()> {
    for (lines, is_closed) in (0..300).flat_map(|lines| [(lines, false), (lines, true)]) {
        let ((near, far), options) = (duplex(1 << 16), wire::Options::new().buffered());
        let (mut c, mut peer) =
            tokio::try_join!(options.over_async::<Log>(near), options.over_async::<Dual<Log>>(far))?;
        tokio::task::yield_now().await;
        for _ in 0..lines {
            c = c.select_async(LogChoice::Line).await?.send_async(1).await?;
        }
        let last = async {
            if is_closed {
                c.select(LogChoice::Done)?.close_async().await
            } else {
                c.select(LogChoice::Sync)?.recv_async().await.map(drop)
            }
        };
        let mut last = Box::pin(last);
        _ = poll_fn(move |context| Poll::Ready(last.as_mut().poll(context))).await?;
        let mut arrived = 0;
        while let LogChoice::Line(line) = peer.offer_async().await? {
            (arrived, peer) = (arrived + 1, line.recv_async().await?.1);
        }
        assert_eq!(arrived, lines);
    }
    Ok(())
}

#[tokio::test]
async fn a_socket_does_not_wait_for_nagle() -> Result<()> {
    let (near, far) = sockets();
    let watchers = [near.try_clone()?, far.try_clone()?];
    let (near, far) = (adopted(near)?, BufStream::new(adopted(far)?));
    let _ends = tokio::try_join!(wire::over_async::<Ask>(near), wire::over_async::<Dual<Ask>>(far))?;
    assert!(watchers[0].nodelay()? && watchers[1].nodelay()?);
    Ok(())
}

/// Whether another task has run before `work`, which never has to wait, is done.
async fn yields(work: impl Future<Output = Result<()>>) -> Result<bool> {
    let other = tokio::spawn(async {});
    work.await.map(|()| other.is_finished())
}

#[tokio::test]
async fn steps_and_waits_that_never_wait_still_let_other_tasks_run() -> Result<()> {
    let ((near, far), options) = (duplex(1 << 20), wire::Options::new().buffered());
    let remote = tokio::try_join!(options.over_async::<Feed>(near), options.over_async::<Dual<Feed>>(far))?;
    for (mut c, mut peer) in [channel::<Feed>(), channel_bounded::<Feed>(1000), remote] {
        let room = async {
            for _ in 0..500 {
                c.room().await;
            }
            Ok(())
        };
        assert!(yields(room).await?);
        let send = async move {
            for _ in 0..500 {
                c = c.send_async(1).await?;
            }
            Ok(())
        };
        assert!(yields(send).await?);
        let ready = async {
            for _ in 0..500 {
                peer.ready().await;
            }
            Ok(())
        };
        assert!(yields(ready).await?);
        let receive = async move {
            for _ in 0..500 {
                peer = peer.recv_async().await?.1;
            }
            Ok(())
        };
        assert!(yields(receive).await?);
    }
    Ok(())
}

#[tokio::test]
async fn writes_and_waits_for_room_can_time_out() -> Result<()> {
    let ((near, far), options) =
        (duplex(512), wire::Options::new().write_timeout(Duration::from_millis(200)).open_timeout(Duration::MAX));
    let (mut c, _peer) = tokio::try_join!(options.over_async::<Feed>(near), wire::over_async::<Dual<Feed>>(far))?;
    while tokio::time::timeout(Duration::from_millis(20), c.room()).await.is_ok() {
        c = c.send_async(1).await?;
    }
    assert_eq!(c.send_async(1).await.err(), Some(Error::TimedOut));
    Ok(())
}

#[test]
fn a_blocking_step_waits_though_another_runtime_has_been_entered() {
    let receive = |other: tokio::runtime::Handle| async move {
        let ((peer, c), _entered) = (channel::<Feed>(), other.enter());
        std::thread::spawn(|| {
            std::thread::sleep(Duration::from_millis(50));
            peer.send(7)
        });
        c.recv().map(|(number, _)| number)
    };
    let (runtime, other) = (one_thread(), Runtime::new().unwrap());
    assert_eq!(runtime.block_on(receive(other.handle().clone())), Ok(7));
    assert_eq!(runtime.block_on(runtime.spawn(receive(other.handle().clone()))).unwrap(), Ok(7));
}

#[test]
fn a_stream_that_needs_its_runtime_has_it_on_any_thread() -> Result<()> {
    /// As tokio's standard output does, it panics outside a runtime.
    struct Needy(tokio::io::DuplexStream);

    impl tokio::io::AsyncWrite for Needy {
        fn poll_write(mut self: Pin<&mut Self>, context: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
            drop(tokio::runtime::Handle::current());
            Pin::new(&mut self.0).poll_write(context, bytes)
        }

        fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
            Poll::Ready(Ok(()))
        }

        fn poll_shutdown(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
            Poll::Ready(Ok(()))
        }
    }

    // The pipe is so narrow that the drop must finish in the background.
    let (runtime, (near_in, far_out), (near_out, far_in)) = (one_thread(), duplex(1), duplex(1));
    let (near, far) = (tokio::io::join(near_in, Needy(near_out)), tokio::io::join(far_in, far_out));
    let options = wire::Options::new().buffered();
    let open = async { tokio::try_join!(options.over_async::<Feed>(near), options.over_async::<Dual<Feed>>(far)) };
    let (c, peer) = runtime.block_on(open)?;
    drop(runtime.block_on(c.send_async(7))?);
    assert_eq!(peer.recv()?.0, 7);
    Ok(())
}
