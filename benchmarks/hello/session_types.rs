use session_types::{Eps, Send, session_channel};

fn main() {
    let (speaker, listener) = session_channel::<Send<String, Eps>>();
    let speaking = std::thread::spawn(|| speaker.send("hello".to_owned()).close());
    let (listener, text) = listener.recv();
    println!("{text}");
    listener.close();
    speaking.join().unwrap();
}
