use renamed::*;

session_types! {
    type Vote = &{ yes: end };
    type VoteChoice = !u8.end; //~ [duplicate] | rename one
}

fn main() {}
