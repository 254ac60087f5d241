use session_shades::session_types;

pub struct Point(pub u8);

session_types! {
    pub type Plot = !Point.end;
}
