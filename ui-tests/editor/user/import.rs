use crate::kv::Key;
use session_shades::{Chan, Result, Slot, connect, session_types};

session_types! {
    use crate::kv::Kv;

    pub type Reader = +{ get: !Key.?Option<u64>.Reader };
    pub type Login = ?String.Kv;
    assert compatible(Kv, Reader);
}

pub fn get(slot: &mut Slot<Reader>, key: &str) -> Result<Option<u64>> {
    slot.with(|lent| lent.select(ReaderChoice::Get)?.send(Key(key.to_owned()))?.recv())
}

pub fn login(c: Chan<Login>) -> Result<Chan<crate::kv::Kv>> {
    let (_server, _reader) = connect::<crate::kv::Kv, Reader>();
    let (_name, inside) = c.recv()?;
    Ok(inside)
}
