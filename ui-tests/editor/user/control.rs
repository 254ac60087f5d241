pub struct Point(pub u8);
pub enum Plain { One(Point), Two(u8) }

pub fn plain(text: &str, plain: Plain) -> Result<u8, std::num::ParseIntError> {
    let parsed = text.parse::<u8>()?;
    match plain {
        Plain::One(point) => Ok(point.0),
        Plain::Two(two) => Ok(two + parsed),
    }
}
