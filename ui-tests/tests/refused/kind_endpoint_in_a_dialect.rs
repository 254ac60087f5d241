renamed::session_types! {
    #[session(dialect)]
    type Broker = ?u8.Hand;
    type Hand = !Broker.end; //~ a dialect cannot carry an endpoint
}

fn main() {}
