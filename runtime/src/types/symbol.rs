//! Stack symbols. A symbol's type is made of its letters, so that it is the same in every invocation.

use std::marker::PhantomData;

use super::value::{Definition, Parameterised};

/// The most bytes in a symbol's name.
const LONGEST: usize = 256;

/// The stack `S` with the symbol `N` on top. The macro generates an alias of it for each symbol.
#[derive(Debug)]
#[expect(non_camel_case_types, reason = "the name is the one way to put a hint in a type mismatch")]
pub struct Top_until_widen<N, S>((S, ()), PhantomData<N>);

/// Up to eight letters, and then `More`.
#[derive(Debug)]
pub struct Name<
    const A: char,
    const B: char = ' ',
    const C: char = ' ',
    const D: char = ' ',
    const E: char = ' ',
    const F: char = ' ',
    const G: char = ' ',
    const H: char = ' ',
    More = (),
>(PhantomData<More>);

/// A [`Name`], or `()` for no letters.
pub trait Spelling {
    /// A buffer that ends in the letters, and where they start.
    const BYTES: ([u8; LONGEST], usize);
}

impl Spelling for () {
    const BYTES: ([u8; LONGEST], usize) = ([0; LONGEST], LONGEST);
}

impl<
    const A: char,
    const B: char,
    const C: char,
    const D: char,
    const E: char,
    const F: char,
    const G: char,
    const H: char,
    More: Spelling,
> Spelling for Name<A, B, C, D, E, F, G, H, More>
{
    const BYTES: ([u8; LONGEST], usize) = prepended(&[A, B, C, D, E, F, G, H], More::BYTES);
}

const fn prepended(mut letters: &[char], (mut bytes, mut start): ([u8; LONGEST], usize)) -> ([u8; LONGEST], usize) {
    while let [earlier @ .., last] = letters {
        if *last != ' ' {
            start = start.checked_sub(last.len_utf8()).expect("a stack symbol may have at most 256 bytes");
            last.encode_utf8(bytes.split_at_mut(start).1);
        }
        letters = earlier;
    }
    (bytes, start)
}

/// A generated stack symbol, such as `Open`.
#[diagnostic::on_unimplemented(message = "`{Self}` is not a stack symbol from `session_types!`")]
pub trait Symbol {
    /// Its spelling.
    const NAME: &'static str;
}

#[diagnostic::do_not_recommend]
impl<N: Spelling, S> Symbol for Top_until_widen<N, S> {
    const NAME: &'static str = match str::from_utf8(N::BYTES.0.split_at(N::BYTES.1).1) {
        Ok(name) => name,
        Err(_) => panic!("whole letters were encoded"),
    };
}

impl<N, S> Definition for Top_until_widen<N, S> {
    type Parameters = (S, ());
    type Entry = ();
    type Ending = ();
    type Widening = ();
    type Turns = ();
    type Home = ();

    fn new(parameters: (S, ())) -> Self {
        Self(parameters, PhantomData)
    }
}

impl<N, S> Parameterised for Top_until_widen<N, S> {
    fn parameters(&self) -> &(S, ()) {
        &self.0
    }
}

/// `below` with a symbol on top.
pub fn push<N, S>(below: S) -> Top_until_widen<N, S> {
    Top_until_widen((below, ()), PhantomData)
}

/// What lies below the top.
pub fn pop<N, S>(stack: Top_until_widen<N, S>) -> S {
    stack.0.0
}
