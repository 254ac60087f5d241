#![deny(deprecated)]

use renamed::{channel, session_types};

#[deprecated]
pub struct Legacy;

session_types! {
    type Payload = !Vec<Legacy>.end; //~ Legacy
    #[allow(deprecated)]
    type Excused = !Legacy.Old;
    type Api = +{ get: end, #[deprecated] fetch: end, #[expect(deprecated)] legacy: !Legacy.end };
    #[deprecated]
    type Old = !u8.Old;
    type Longer = !u8.Old; //~ Old
    type Other = dual Old; //~ Old
}

fn main() {
    drop(channel::<Api>().0.select(ApiChoice::Get));
    drop(channel::<Api>().0.select(ApiChoice::Fetch)); //~ Fetch
    drop(channel::<Old>()); //~ Old
}
