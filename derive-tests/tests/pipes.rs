//! A session with a child process, over its standard input and output.

use std::process::{Command, Stdio};

use session_shades::{Dual, Result, session_types, wire};

session_types! {
    #[session(wire)]
    type Reverse = ?Vec<u8>.!Vec<u8>.end;
}

fn main() -> Result<()> {
    if std::env::var_os("BE_THE_CHILD").is_some() {
        let (mut bytes, c) = wire::over::<Reverse>(std::io::stdin(), std::io::stdout())?.recv()?;
        bytes.reverse();
        return c.send(bytes)?.close();
    } else if std::env::args().any(|argument| argument == "--list") {
        return Ok(());
    }
    let mut child = Command::new(std::env::current_exe()?)
        .env("BE_THE_CHILD", "1")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let c = wire::over::<Dual<Reverse>>(child.stdout.take().unwrap(), child.stdin.take().unwrap())?;
    // More than a pipe holds.
    let bytes: Vec<u8> = (0..=255).cycle().take(1 << 20).collect();
    let (reversed, c) = c.send(bytes.clone())?.recv()?;
    assert!(reversed.iter().rev().eq(&bytes) && child.wait()?.success());
    c.close()
}
