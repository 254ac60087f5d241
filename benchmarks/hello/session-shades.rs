use session_shades::{Result, channel, session_types};

session_types! { type Hello = !String.end; }

fn main() -> Result<()> {
    let (speaker, listener) = channel::<Hello>();
    speaker.send("hello".to_owned())?.close()?;
    let (text, listener) = listener.recv()?;
    println!("{text}");
    listener.close()
}
