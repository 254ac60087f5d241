//! A fragment from a `macro_rules!` means in a payload what it means in a Rust alias.

#![deny(warnings)]

use std::fmt::Debug;

use session_shades::{Result, channel, connect, session_types};

#[derive(Debug, Default, PartialEq)]
pub struct Length<const N: usize>;

macro_rules! twice {
    ($n:expr) => {
        [u8; 2 * $n]
    };
}

#[derive(Debug)]
pub struct Signed<const N: i8>(#[expect(dead_code, reason = "only its size is wanted")] u16);

macro_rules! spliced {
    ($($tokens:tt)*) => { [u8; $($tokens)* * 2] };
}

/// Sends `value` where the payload is written by `payload`, here and in an invocation that imports that.
macro_rules! same_as_an_alias {
    ($name:ident, ($($pattern:tt)*), ($($fragments:tt)*), ($($payload:tt)*), $value:expr) => {
        mod $name {
            use super::*;

            macro_rules! define {
                ($($pattern)*) => {
                    type Alias = $($payload)*;
                    session_types! {
                        type Put = !$($payload)*.end;
                        assert equiv(Put, !Alias.end);
                    }
                };
            }
            define!($($fragments)*);
            session_types! {
                use self::Put;
                type Get = ?Alias.end;
                assert dual(Put, Get);
            }

            #[test]
            fn arrives() -> Result<()> {
                let ((put, get), [sent, kept]): (_, [Alias; 2]) = (connect::<Put, Get>(), [$value, $value]);
                put.send(sent)?.close()?;
                assert_eq!(format!("{:?}", get.recv()?.0), format!("{kept:?}"));
                Ok(())
            }
        }
    };
}

same_as_an_alias!(product, ($n:expr), (1 + 1), ([u8; 2 * $n]), [7; 4]);
same_as_an_alias!(difference, ($n:expr), (3 - 2), (Option<[u8; 5 - $n]>), Some([7; 4]));
same_as_an_alias!(alone, ($n:expr), (1 + 1), ([u8; $n]), [7; 2]);
same_as_an_alias!(cast, ($n:expr), (200_u8 / 3 * 2), ([u8; $n as usize / 66]), [7; 2]);
same_as_an_alias!(shift, ($n:expr), (1 << 2), ([u8; $n + 1]), [7; 5]);
same_as_an_alias!(const_argument, ($n:expr), (2), (Length<$n>), Length::<2>);
same_as_an_alias!(const_block, ($n:expr), (1 + 1), (Length<{ $n * 3 }>), Length::<6>);
same_as_an_alias!(type_macro, ($n:expr), (1 + 1), (twice!(3 * $n)), [7; 12]);
same_as_an_alias!(splicing_macro, ($n:expr), (1 + 2), (spliced!($n)), [7; 6]);
same_as_an_alias!(comparison, ($n:expr), (1 <= 2), ([u8; $n as usize + (1 == 1) as usize]), [7; 2]);
same_as_an_alias!(item, ($i:item), (#[allow(dead_code)] struct Own([u8; 1 + 2]);), ([u8; { $i size_of::<Own>() }]), [7; 3]);
same_as_an_alias!(negative, ($n:literal), (-3), ([u8; size_of::<Signed<$n>>()]), [7; 2]);
same_as_an_alias!(reference, ($t:ty), (dyn Debug + Sync), (&'static $t), &7);
same_as_an_alias!(boxed, ($t:ty), (dyn Debug + Send), (Box<$t>), Box::new(7));
same_as_an_alias!(lifetime, ($l:lifetime, $t:ty), ('static, [u8; 2]), (&$l $t), &[7; 2]);

macro_rules! both_groupings {
    ($n:expr) => {
        both_groupings!($n, 2 * $n);
    };
    ($n:expr, $doubled:expr) => {
        session_types! {
            type Grouped = ![u8; 2 * $n].end;
            type Flat = ![u8; 2 * 1 + 1].end;
            type Nested = ![u8; 9 - $doubled].end;
            type Dump<0> = end;
            type Dump<N + 1> = !u8.Dump<N>;
            assert !equiv(Grouped, Flat);
            assert for<N> equiv(Dump<N + $n>, !u8.!u8.Dump<N>);
        }
    };
}
both_groupings!(1 + 1);

session_types! {
    use self::{Flat, Grouped, Nested};
    assert equiv(Grouped, ![u8; 4].end);
    assert equiv(Flat, ![u8; 3].end);
    assert equiv(Nested, ![u8; 5].end);
}

#[test]
fn the_same_tokens_grouped_in_two_ways_are_two_types() -> Result<()> {
    let ((grouped, first), (flat, second)) = (channel::<Grouped>(), channel::<Flat>());
    grouped.send([1; 4])?.close()?;
    flat.send([2; 3])?.close()?;
    assert_eq!((first.recv()?.0.len(), second.recv()?.0.len()), (4, 3));
    Ok(())
}
