renamed::session_types! {
    type Text = !str.end; //~ [kind] | `String`
    type Bytes = ?[u8].Text; //~ [kind] | `Vec<T>`
    type Job = !dyn Send.end; //~ [kind] | `Box<dyn
    type Name = &{ get: !&str.Name, all: ![u8; 4].!&'static str.!Box<str>.end }; //~ [kind] | is borrowed
}

fn main() {
    drop(renamed::channel::<Bytes>());
}
