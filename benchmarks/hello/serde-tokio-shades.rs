use session_shades::{Dual, Result, session_types, wire};

#[derive(serde::Serialize, serde::Deserialize)]
struct Greeting(String);

session_types! { #[session(wire)] type Hello = !Greeting.end; }

#[tokio::main]
async fn main() -> Result<()> {
    let (near, far) = tokio::io::duplex(1024);
    let (sender, receiver) = tokio::try_join!(wire::over_async::<Hello>(near), wire::over_async::<Dual<Hello>>(far))?;
    sender.send_async(Greeting("hello".to_owned())).await?.close_async().await?;
    println!("{}", receiver.recv_async().await?.0.0);
    Ok(())
}
