use session_shades::{Chan, Result, session_types};

session_types! {
    pub type Store = +{ get: !String.&{ some: ?u64.Store, none: Store }, quit: end };
}

pub fn total(mut c: Chan<Store>, keys: Vec<String>) -> Result<(u64, Chan<Store>)> {
    let mut replies = Vec::new();
    for key in keys {
        let (reply, next) = c.select(StoreChoice::Get)?.send(key)?.defer();
        c = next;
        replies.push(reply);
    }
    let mut total = 0;
    for reply in replies {
        if let StoreChoice::Some(value) = reply.offer()? {
            total += value.recv()?.0;
        }
    }
    Ok((total, c))
}
