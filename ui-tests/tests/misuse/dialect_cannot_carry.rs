use renamed::wire::dialect::{Dialect, Incoming, Label, Labels, Parsed, Reads};
use renamed::{Dual, Result, session_types, wire};

session_types! {
    #[session(dialect)]
    type Feed = &{ item: ?u8.Feed, done: end };
    #[session(dialect)]
    type Mixed = &{ item: ?u8.Mixed, name: ?String.end };
}

struct Bytes;

impl Dialect for Bytes {
    fn write_label(&mut self, _: &'static str, _: &mut Vec<u8>) -> Result<()> {
        Ok(())
    }

    fn read_label(&mut self, offered: Labels, _: &mut Incoming<'_>) -> Parsed<Label> {
        Ok(offered.require("item")?)
    }
}

impl Reads<u8> for Bytes {
    fn read(&mut self, input: &mut Incoming<'_>) -> Parsed<u8> {
        Ok(input.take(1)?[0])
    }
}

fn open(socket: fn() -> std::net::TcpStream) {
    let bytes = || wire::Options::new().dialect(Bytes);
    _ = bytes().tcp::<Feed>(socket());
    _ = bytes().tcp::<Mixed>(socket()); //~ the dialect `Bytes` cannot read a `String`
    _ = bytes().tcp::<Dual<Feed>>(socket()); //~ the dialect `Bytes` cannot write a `u8`
}

fn main() {
    _ = open;
}
