//! Sessions through a real broker. Each test starts its own `nats-server`, so they are ignored unless `ci` runs them.

mod faults;
mod limits;
mod sessions;
mod workers;

use std::fs;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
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
        Self::on(None, settings)
    }

    /// Without a port, the broker picks one. A listener of ours that found one would live on in another test's fork.
    fn on(port: Option<u16>, settings: &str) -> Self {
        static STARTED: AtomicUsize = AtomicUsize::new(0);
        let name = format!("nats-{}-{}", std::process::id(), STARTED.fetch_add(1, Ordering::Relaxed));
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        fs::create_dir_all(&folder).unwrap();
        let listen = port.map_or(-1, i32::from);
        fs::write(folder.join("conf"), format!("host: 127.0.0.1\nport: {listen}\n{settings}\n")).unwrap();
        let mut command = Command::new("nats-server");
        command.args(["-c", "conf", "--ports_file_dir", "."]).current_dir(&folder).stderr(Stdio::null());
        let mut process = Process(command.spawn().expect("nats-server must be installed"));

        // It writes this once it listens.
        let ports = folder.join(format!("nats-server_{}.ports", process.0.id()));
        let written = || fs::read_to_string(&ports).ok()?.split_once("127.0.0.1:")?.1.split_once('"')?.0.parse().ok();
        let port = loop {
            if let Some(port) = written() {
                break port;
            }
            assert_eq!(process.0.try_wait().unwrap(), None, "nats-server did not start");
            std::thread::sleep(Duration::from_millis(10));
        };
        fs::remove_dir_all(folder).unwrap();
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
