renamed::session_types! {
    type Text = !str.end; //~ [kind] | `String`
    type Bytes = ?[u8].Text; //~ [kind] | `Vec<T>`
    type Job = !dyn Send.end; //~ [kind] | `Box<dyn
    type Name = &{ get: !&str.Name, all: ![u8; 4].!&'static str.!Box<str>.end }; //~ [kind] | is borrowed
    type Maybe = !Option<(u8, &str)>.!fn(&str).!Box<dyn Fn(&u8) -> &u8 + Send>.end; //~ [kind] | is borrowed
    #[session(wire)]
    type Wired = !&'static str.end; //~ [kind] | cannot travel over the wire
}

fn main() {
    drop(renamed::channel::<Bytes>());
}
