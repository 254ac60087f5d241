renamed::session_types! {
    #[session(wire)]
    type Broker = ?u8.Hand;
    type Hand = !Broker.end; //~ an endpoint cannot travel over the wire
}

fn main() {}
