use renamed::*;

session_types! {
    type Share = !std::rc::Rc<u8>.end;
}

fn main() -> Result<()> {
    let (c, _peer) = channel::<Share>();
    c.send(1.into())?.close()?; //~ E0277 | Rc<u8>
    Ok(())
}
