use renamed::*;

session_types! {
    type Old = &{ quit: end };
    type New = &{ quit: end, wait: New };
    assert subtype(Old, New);
}

fn main() {
    let (new, _peer) = channel::<New>();
    let _old = new.cast::<Old>(); //~ or a subtype of it | casts from `A` to `B` only
    let (_old, peer) = channel::<Old>();
    let _peer = peer.cast::<Dual<New>>(); //~ or a subtype of it
    let _pair = connect::<Old, Dual<New>>(); //~ or compatible with it
}
