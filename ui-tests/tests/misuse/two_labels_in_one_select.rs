use renamed::*;

session_types! { type Vote = +{ yes: end, no: end }; }

pub fn vote(c: Chan<Vote>, agrees: bool) -> Result<()> {
    c.select(if agrees { VoteChoice::Yes } else { VoteChoice::No })?.close() //~ Label<Yes> | Label<No>
}

fn main() {}
