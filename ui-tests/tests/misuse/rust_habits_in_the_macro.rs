use renamed::{Chan, Nil, session_types};

session_types! {
    enum Message { Hello } //~ Rust items go outside the macro
    type Server = ?u8.end;
    type Client = Dual<Server>; //~ write `dual A`
    type Login = !u8.auth::Login; //~ go in one invocation
    type Menu = &{ again: ?u8.Menu; quit: end }; //~ a `,` goes between branches
    type Count<N> = +{ up: Count<N + 1> };
    assert equiv(Count<N>, Count<0>); //~ `for<N>`
    assert dual(Server, Elsewhere); //~ a claim goes in the invocation
    type Undo<[]> = &{ put: Undo<[Put]> };
    type Undo<[Take, ..S]> = &{ undo: Undo<S>, redo: Missing }; //~ [undefined]
}

pub fn refused_types_are_still_there(_: Chan<Server>, _: Chan<Undo<Put<Take<Nil>>>>) {}

fn main() {}
