pub struct Key(pub String);

session_shades::session_types! {
    pub type Kv = &{ get: ?Key.!Option<u64>.Kv, quit: end };
}
