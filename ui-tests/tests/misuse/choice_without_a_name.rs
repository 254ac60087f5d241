use renamed::*;

session_types! { type Get = !u8.&{ some: ?u8.Get, none: Get }; }

fn ask(c: Chan<Get>) -> Result<Chan<Get>> {
    c.send(1) //~ Get_unnamed_choice_of_some_or_none
}

fn main() {}
