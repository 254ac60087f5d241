//! Drawing numbers, text and lengths.
//!
//! Random bytes must give telling values: small ones, extremes, and those that were seen before. A shrinker needs bytes
//! that give less as they fall. So each draw starts with a byte that says how it goes on, and is recorded in a plain way,
//! which is told by the lowest such bytes.

use super::draw::Drawer;

const PLAIN: u8 = 0;
const AGAIN: u8 = 1;
/// One of [`WORDS`], which a `&'static str` can take.
const WORD: u8 = 2;

const WORDS: [&str; 8] = ["", "a", "b", "0", " ", "key", "-1", "é\n"];
const LETTERS: [char; 32] = [
    'a', 'b', 'c', 'a', 'b', 'c', 'x', 'z', 'A', 'Z', '0', '1', '9', ' ', '.', '-', '_', '/', ':', '@', ',', '=', '"',
    '\\', '%', '\n', '\r', '\0', 'é', 'ß', '中', '🦀',
];
const FLOATS: [f64; 8] = [0.0, -0.0, f64::MIN_POSITIVE, f64::MAX, f64::MIN, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];

pub(super) enum Text {
    Borrowed(&'static str),
    Owned(String),
}

impl Drawer<'_> {
    /// Bytes from which every text is borrowed.
    pub fn for_borrowed_text() -> Vec<u8> {
        vec![WORD; 256]
    }

    /// A number below `bound`.
    pub fn pick(&mut self, bound: usize) -> usize {
        let high = if bound > 256 { self.pick(bound.div_ceil(256)) } else { 0 };
        let low = usize::from(self.byte()) % bound.min(256);
        self.record.push(low as u8);
        (high * 256 + low) % bound
    }

    /// Perhaps one of `earlier`.
    pub fn again<'e, T>(&mut self, earlier: &'e [T]) -> Option<&'e T> {
        let way = self.byte();
        self.again_by(way, earlier)
    }

    fn again_by<'e, T>(&mut self, way: u8, earlier: &'e [T]) -> Option<&'e T> {
        let is_again = way % 4 == AGAIN && !earlier.is_empty();
        self.record.push(if is_again { AGAIN } else { PLAIN });
        is_again.then(|| &earlier[earlier.len() - 1 - self.pick(earlier.len())])
    }

    /// An integer of a type whose largest value is `most`, in two's complement.
    pub fn integer(&mut self, most: u128, is_signed: bool) -> u128 {
        let magnitude = |integer: i128| if integer < 0 { !integer } else { integer } as u128;
        let fits = |&integer: &i128| (is_signed || integer >= 0) && magnitude(integer) <= most;
        let (way, bits) = (self.byte(), u128::BITS - most.leading_zeros());
        let seen = if way % 4 == AGAIN { &self.seen.leaves.integers[..] } else { &[] };
        if let Some(&integer) = self.again_by(way, &Vec::from_iter(seen.iter().copied().filter(fits))) {
            return integer as u128;
        }
        let is_negative = is_signed && self.flag(|byte| byte % 4 == 1);
        let width = bits.div_ceil(8) as usize;
        let wide = |drawer: &mut Self| (0..width).fold(0, |number, _| number << 8 | u128::from(drawer.byte())) & most;
        let magnitude = match way {
            PLAIN | AGAIN => wide(self),
            2..=127 => u128::from(self.byte() % 4),
            128..=191 => u128::from(self.byte() % 32),
            192..=223 => wide(self) >> (u32::from(self.byte()) % bits),
            224..=239 => ((1 << (u32::from(self.byte()) % bits)) + 1 - u128::from(self.byte() % 3)) & most,
            _ => most - u128::from(self.byte() % 2),
        };
        self.record.extend(&magnitude.to_be_bytes()[16 - width..]);
        if is_negative { !magnitude } else { magnitude }
    }

    pub fn flag(&mut self, is_set: fn(u8) -> bool) -> bool {
        let flag = is_set(self.byte());
        self.record.push(flag.into());
        flag
    }

    pub fn float(&mut self) -> f64 {
        let whole = |drawer: &mut Self| drawer.integer(i64::MAX as u128, true) as i64 as f64;
        match self.pick(8) {
            0..=3 => whole(self),
            4..=6 => whole(self) / 10.0,
            _ => FLOATS[self.pick(FLOATS.len())],
        }
    }

    pub fn letter(&mut self) -> char {
        LETTERS[self.pick(LETTERS.len())]
    }

    /// Whether a sequence has another item. `promised` is how many more it is sure to have, and starts at 0.
    ///
    /// It is the less likely the greater the `depth`, or a type that holds itself would spend all bytes on its first field.
    pub fn has_more(&mut self, promised: &mut usize, depth: usize) -> bool {
        if *promised == 0 {
            *promised = match usize::from(self.byte()) {
                252.. if depth <= 2 => 1 + usize::from(self.byte()) * 5 / 4,
                byte => usize::from(byte == 1 || byte >= (32 * depth).clamp(80, 224)),
            };
        }
        let has_more = *promised > 0 && self.spend();
        *promised = promised.saturating_sub(1);
        self.record.push(has_more.into());
        has_more
    }

    fn sequence<T, All: FromIterator<T>>(&mut self, item: fn(&mut Self) -> T) -> All {
        let mut promised = 0;
        std::iter::from_fn(|| self.has_more(&mut promised, 0).then(|| item(self))).collect()
    }

    pub fn text(&mut self) -> Text {
        let way = self.byte();
        if way % 8 == WORD {
            self.record.push(WORD);
            return Text::Borrowed(WORDS[self.pick(WORDS.len())]);
        }
        Text::Owned(self.again_by(way, &self.seen.leaves.texts).cloned().unwrap_or_else(|| self.sequence(Self::letter)))
    }

    pub fn bytes(&mut self) -> Vec<u8> {
        self.again(&self.seen.leaves.bytes).cloned().unwrap_or_else(|| self.sequence(|drawer| drawer.pick(256) as u8))
    }
}
