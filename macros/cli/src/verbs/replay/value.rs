//! Whether JSON can be a value of a Rust type, as far as the type's spelling tells.

use serde_json::from_str;
use serde_json::value::RawValue;

/// A type that is not known takes anything.
pub fn fits(json: &str, spelling: &str) -> bool {
    macro_rules! known {
        ($($type:ty),*) => {$(
            if spelling == stringify!($type) {
                return from_str::<$type>(json).is_ok();
            }
        )*};
    }
    known!(u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize, f32, f64, bool, char, String, ());
    let items = || from_str::<Vec<&RawValue>>(json);
    let within = |start: &str, end: char| spelling.strip_prefix(start)?.strip_suffix(end);
    if let Some(inner) = within("Option<", '>') {
        json == "null" || fits(json, inner)
    } else if let Some(inner) = within("Vec<", '>') {
        items().is_ok_and(|items| items.iter().all(|item| fits(item.get(), inner)))
    } else if let Some(types) = within("(", ')').filter(|inner| inner.contains(',')).and_then(fields) {
        let all_fit = |items: &[&RawValue]| items.iter().zip(&types).all(|(item, ty)| fits(item.get(), ty));
        items().is_ok_and(|items| items.len() == types.len() && all_fit(&items))
    } else {
        true
    }
}

/// The types of a tuple, if it is one.
fn fields(inner: &str) -> Option<Vec<&str>> {
    let mut depth = 0_isize;
    let is_separator = |letter: char| {
        depth += isize::from("([<".contains(letter)) - isize::from(")]>".contains(letter));
        letter == ',' && depth == 0
    };
    let parts = Vec::from_iter(inner.split(is_separator).map(str::trim));
    (parts.len() > 1).then(|| parts.into_iter().filter(|part| !part.is_empty()).collect())
}
