//! Our own time to open a session on the wire: the peer's bytes are recorded first, and then read from memory.

use std::io::{Cursor, Read, sink};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};

use benchmarks::{median, seconds};
use session_shades::{Dual, Dyn, End, session_types, wire};

const OPENINGS: u64 = 200;

session_types! {
    #[session(wire)]
    type Store = &{
        get: ?u8.+{ found: !u8.Store, missing: Store },
        put: ?u8.?u8.Store,
        delete: ?u8.!bool.Store,
        scan: ?u8.Rows,
        count: !u8.Store,
        flush: Store,
        ping: !u8.Store,
        quit: end,
    };
    type Rows = +{ row: !u8.!u8.Rows, done: Store };
    #[session(wire)]
    type Reader = +{ get: !u8.&{ found: ?u8.Reader, missing: Reader }, quit: end };

    #[session(wire)]
    type Credit<0> = &{ pay: ?u8.Credit<1>, ping: !u8.Credit<0>, quit: end };
    type Credit<N + 1> = &{ pay: ?u8.Credit<N + 2>, spend: !u8.Credit<N>, ping: !u8.Credit<N + 1>, quit: end };
    #[session(wire)]
    type Spender<0> = +{ pay: !u8.Spender<1>, quit: end };
    type Spender<N + 1> = +{ pay: !u8.Spender<N + 2>, spend: ?u8.Spender<N>, quit: end };

    #[session(wire)]
    type Counter<N> = &{ inc: Counter<N + 1>, dump: Dump<N> };
    type Dump<0> = end;
    type Dump<N + 1> = !u8.Dump<N>;
    #[session(wire)]
    type Asker = +{ inc: Asker; ?u8, dump: skip };
    #[session(wire)]
    type Owed<N> = Asker; dual Dump<N>;
}

struct Recorder(TcpStream, Arc<Mutex<Vec<u8>>>);

impl Read for Recorder {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.read(buffer).inspect(|&length| self.1.lock().unwrap().extend(&buffer[..length]))
    }
}

/// Each opening is at the indices that `$at` gives for its number.
macro_rules! row {
    ($name:literal, $ours:ty, $theirs:ty, $at:expr) => {{
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let options = |number: u64| wire::Options::new().at($at(number));
        let record = |number| {
            let (far, heard) = (TcpStream::connect(listener.local_addr().unwrap()).unwrap(), Arc::default());
            let (peer, near) =
                (std::thread::spawn(move || options(number).tcp::<$theirs>(far)), listener.accept().unwrap().0);
            let reader = Recorder(near.try_clone().unwrap(), Arc::clone(&heard));
            let _both = (options(number).over::<$ours>(reader, near).unwrap(), peer.join().unwrap().unwrap());
            (number, heard.lock().unwrap().clone())
        };
        let recordings: Vec<(u64, Vec<u8>)> = (0..OPENINGS).map(record).collect();
        let bytes = recordings[0].1.len();
        let open = |(number, heard)| {
            let mut opened = None;
            seconds(|| opened = Some(options(number).over::<$ours>(Cursor::new(heard), sink()).unwrap()))
        };
        println!("| {} | {bytes} | {:.1} |", $name, 1e6 * median(recordings.into_iter().map(open).collect()));
    }};
}

fn main() {
    println!("| peers | bytes from the peer | µs |\n|---|---|---|");
    row!("a service of eight labels, and its dual", Store, Dual<Store>, |_| ());
    row!("the same, and a client that uses two", Store, Reader, |_| ());
    row!("a counter, at a new `Dyn` index each time", Credit<Dyn>, Dual<Credit<Dyn>>, |n| 1000 + n);
    row!("the same, and a client with fewer labels", Credit<Dyn>, Spender<Dyn>, |n| 1000 + n);
    row!("a counter against `;`, seen before", Counter<session_shades::Z>, Asker<End>, |_| ());
    row!("the same at a new index, searched to the bound", Counter<Dyn>, Owed<Dyn>, |n| n);
}
