use dialectic::prelude::*;

type Hello = Session! { send String };

fn main() {
    let (speaker, listener) = Hello::channel(dialectic_tokio_mpsc::unbounded_channel);
    futures::executor::block_on(async {
        speaker.send("hello".to_owned()).await.unwrap().close();
        let (text, listener) = listener.recv().await.unwrap();
        println!("{text}");
        listener.close();
    });
}
