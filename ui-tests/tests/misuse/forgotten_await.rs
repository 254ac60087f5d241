use renamed::*;

session_types! { type Ask = !u8.?u8.end; }

async fn before_a_step(c: Chan<Ask>) -> Result<()> {
    let c = c.send_async(1);
    c.recv_async().await?.1.close() //~ Sending_needs_await
}

async fn in_a_pattern(c: Chan<Input<u8, End>>) {
    let (_number, _c) = c.recv_async(); //~ Receiving_needs_await
}

async fn at_the_end(c: Chan<End>) -> Result<()> {
    c.close_async() //~ Closing_needs_await
}

fn main() {}
