//! The macros of two crates write one invocation, each with its own `$crate`.

use shades::{Result, connect};

#[derive(Debug, PartialEq)]
pub struct Note(&'static str);

macro_rules! relay_ours {
    () => {
        protocols::relay!($crate::Note, assert !equiv(Ours, Theirs); assert equiv(Theirs, !$crate::Note.end););
    };
}

mod notes {
    relay_ours!();
}

shades::session_types! {
    use notes::{Ours, Theirs};
    type Local = ?Note.end;
    assert dual(Theirs, Local);
    assert !dual(Ours, Local);
    assert !equiv(Ours, Theirs);
}

#[test]
fn each_path_leads_into_its_own_crate() -> Result<()> {
    let (theirs, local) = connect::<notes::Theirs, Local>();
    theirs.send(Note("hello"))?.close()?;
    assert_eq!(local.recv()?.0, Note("hello"));
    Ok(())
}
