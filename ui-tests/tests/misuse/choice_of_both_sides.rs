renamed::session_types! {
    type Signs = &{ say: end, +hear: end }; //~ one side picks | two sessions
    type Joined = &{ say: end } + { hear: end }; //~ cannot be joined | one side picks
    type Bare = { &say: end, +hear: end }; //~ `&` or `+` before a choice | one side picks
}

fn main() {}
