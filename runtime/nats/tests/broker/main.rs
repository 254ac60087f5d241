//! Sessions through a real broker. Each test starts its own `nats-server`, so they are ignored unless `ci` runs them.

mod faults;
mod limits;
mod sessions;
mod workers;

use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use session_shades::{Chan, Dual, Result, session_types, wire};
use session_shades_nats::{Listener, Nats, async_nats};

session_types! {
    #[session(wire)]
    pub type Echo = &{ echo: ?Vec<u8>.!Vec<u8>.Echo, who: !u32.Echo, quit: end };
}

/// Far smaller than the usual 1 MiB.
const MAX_PAYLOAD: usize = 4096;

/// A process that ends with the test.
struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

struct Broker {
    port: u16,
    _process: Process,
}

impl Broker {
    fn start() -> Self {
        Self::with(&format!("max_payload: {MAX_PAYLOAD}"))
    }

    fn with(settings: &str) -> Self {
        let free = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        Self::on(free, settings)
    }

    fn on(port: u16, settings: &str) -> Self {
        let configuration = format!("{}/nats-{port}.conf", env!("CARGO_TARGET_TMPDIR"));
        std::fs::write(&configuration, format!("listen: 127.0.0.1:{port}\n{settings}\n")).unwrap();
        let child = Command::new("nats-server").args(["-c", &configuration]).stderr(Stdio::null()).spawn();
        let mut process = Process(child.expect("nats-server must be installed"));
        while TcpStream::connect(("127.0.0.1", port)).is_err() {
            assert_eq!(process.0.try_wait().unwrap(), None, "nats-server did not start");
            std::thread::sleep(Duration::from_millis(10));
        }
        std::fs::remove_file(configuration).unwrap();
        Self { port, _process: process }
    }

    fn address(&self) -> String {
        format!("127.0.0.1:{}", self.port)
    }

    async fn client(&self) -> async_nats::Client {
        async_nats::connect(self.address()).await.unwrap()
    }

    async fn nats(&self) -> Nats {
        Nats::new(self.client().await)
    }
}

async fn serve(mut listener: Listener) {
    while let Ok(stream) = listener.accept().await {
        tokio::spawn(async move {
            let mut c = wire::over_async::<Echo>(stream).await?;
            loop {
                c = match c.offer_async().await? {
                    EchoChoice::Echo(c) => {
                        let (bytes, c) = c.recv_async().await?;
                        c.send_async(bytes).await?
                    }
                    EchoChoice::Who(c) => c.send_async(std::process::id()).await?,
                    EchoChoice::Quit(c) => return c.close_async().await,
                }
            }
        });
    }
}

async fn open(nats: &Nats) -> Result<Chan<Dual<Echo>>> {
    wire::over_async(nats.connect("echo").await?).await
}

async fn echo(c: Chan<Dual<Echo>>, bytes: &[u8]) -> Result<Chan<Dual<Echo>>> {
    let (back, c) = c.select_async(EchoChoice::Echo).await?.send_async(bytes.to_vec()).await?.recv_async().await?;
    assert!(back == bytes, "other bytes came back");
    Ok(c)
}

/// Turns a hang into a failure.
async fn soon<T>(work: impl Future<Output = T>) -> T {
    tokio::time::timeout(Duration::from_secs(120), work).await.expect("it hangs")
}
