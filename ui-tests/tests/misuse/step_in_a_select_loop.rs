use renamed::*;

session_types! { type Feed = ?u8.Feed; }

/// As `select!`, it may drop the future.
async fn race<T>(_step: impl Future<Output = T>) -> Option<T> {
    None
}

async fn serve(mut c: Chan<Feed>) -> Result<()> {
    loop {
        let step = race(c.recv_async()); //~ E0382 | race `c.ready()`
        if let Some(received) = step.await {
            c = received?.1;
        }
    }
}

fn main() {}
