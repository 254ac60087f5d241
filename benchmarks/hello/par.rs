use par::Session;
use par::exchange::Recv;

fn main() {
    let listener = Recv::<String>::fork_sync(|speaker| speaker.send1("hello".to_owned()));
    println!("{}", futures::executor::block_on(listener.recv1()));
}
