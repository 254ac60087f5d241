#[derive(serde::Serialize, serde::Deserialize)]
struct Greeting(String);

#[tokio::main]
async fn main() {
    let (sender, receiver) = tokio::sync::oneshot::channel();
    _ = sender.send(Greeting("hello".to_owned()));
    println!("{}", receiver.await.unwrap().0);
}
