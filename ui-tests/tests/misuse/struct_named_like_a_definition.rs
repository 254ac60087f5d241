use renamed::*;

pub struct Login {
    pub user: String,
}

session_types! {
    type Login = ?Login.!bool.end; //~ `Login` is defined multiple times
}

fn main() {
    drop(channel::<Login>());
}
