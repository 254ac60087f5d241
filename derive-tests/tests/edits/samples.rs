//! Types that can be drawn at random, and that say what a value means in a way that an edit leaves alone.

use std::collections::{BTreeMap, VecDeque};
use std::marker::PhantomData;

use fastrand::Rng;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub trait Sample: Serialize + DeserializeOwned + Send + 'static {
    fn draw(random: &mut Rng, size: u32) -> Self;
    fn meaning(&self) -> String;
}

macro_rules! sample {
    ($([$($generic:ident)*] $type:ty: |$random:ident, $size:ident| $draw:expr, |$value:pat_param| $meaning:expr;)*) => {$(
        impl<$($generic: Sample),*> Sample for $type {
            fn draw($random: &mut Rng, $size: u32) -> Self {
                $draw
            }

            fn meaning(&self) -> String {
                let $value = self;
                $meaning
            }
        }
    )*};
}

macro_rules! integers {
    ($($type:ty)*) => {
        sample!($([] $type: |random, size| random.u64(..1 << (size * size / 3)) as Self, |n| n.to_string();)*);
    };
}

integers!(u8 u32 u64 i8 i32 i64);

fn list<'a, T: Sample>(items: impl IntoIterator<Item = &'a T>) -> String {
    format!("{:?}", Vec::from_iter(items.into_iter().map(T::meaning)))
}

fn some<T: Sample>(random: &mut Rng, size: u32) -> Vec<T> {
    Vec::from_iter((0..random.u32(..=size / 4)).map(|_| T::draw(random, size)))
}

pub type Plain<T> = T;
pub type Between<T> = (u8, (T, String));
pub type Keyed<T> = BTreeMap<u8, T>;
pub type Twice<T> = [T; 2];

#[derive(Serialize, Deserialize)]
pub struct Id(u32);

#[derive(Serialize, Deserialize)]
pub enum Varied<T> {
    Empty,
    One(T),
    Named { part: T },
}

#[derive(Serialize, Deserialize)]
pub enum Tree<T> {
    Leaf(T),
    Fork(Box<Self>, Vec<Self>),
    Bare,
}

sample! {
    [] Id: |random, size| Id(u32::draw(random, size)), |Id(n)| n.meaning();
    [] bool: |random, _size| random.bool(), |flag| flag.to_string();
    [] f32: |random, _size| random.f32(), |number| format!("{number:?}");
    [] String: |random, size| "é".repeat(random.usize(..=size as usize)), |text| format!("{text:?}");
    [A B] (A, B): |random, size| (A::draw(random, size), B::draw(random, size)), |(a, b)| a.meaning() + "," + &b.meaning();
    [T] [T; 2]: |random, size| [(); 2].map(|()| T::draw(random, size)), |items| list(items);
    [T] Vec<T>: |random, size| some(random, size), |items| list(items);
    [T] VecDeque<T>: |random, size| some(random, size).into(), |items| list(items);
    [T] Option<T>: |random, size| some(random, size).pop(), |items| list(items);
    [T] Keyed<T>: |random, size| (0..).zip(some(random, size)).collect(),
        |map| format!("{:?}", Vec::from_iter(map.iter().map(|(key, value)| format!("{key},{}", value.meaning()))));
    [T] Varied<T>: |random, size| match random.u32(..=size.min(2)) {
        0 => Self::Empty,
        1 => Self::One(T::draw(random, size)),
        _ => Self::Named { part: T::draw(random, size) },
    }, |varied| match varied {
        Self::Empty => "empty".into(),
        Self::One(part) => format!("one({})", part.meaning()),
        Self::Named { part } => format!("named({})", part.meaning()),
    };
    [T] Tree<T>: |random, size| match random.u32(..=size) {
        0..2 => Self::Bare,
        2..5 => Self::Leaf(T::draw(random, size)),
        _ => Self::Fork(Box::new(Self::draw(random, size - 1)), some(random, size - 1)),
    }, |tree| match tree {
        Self::Bare => "bare".into(),
        Self::Leaf(leaf) => format!("leaf({})", leaf.meaning()),
        Self::Fork(first, rest) => format!("fork({}, {})", first.meaning(), list(rest)),
    };
}

/// Each field is given with the role that it has. Its number is drawn from so many that no two are alike by chance.
macro_rules! structs {
    ($($name:ident { $($(#[$attribute:meta])* $field:ident: $type:ty = $role:literal),* })*) => {$(
        #[derive(Serialize, Deserialize)]
        pub struct $name { $($(#[$attribute])* $field: $type),* }

        sample!([] $name: |random, _size| Self { $($field: Sample::draw(random, 10)),* }, |value| {
            let mut fields = [$(($role, value.$field.meaning())),*];
            fields.sort();
            fields.map(|(role, meaning)| if role.is_empty() { meaning } else { format!("{role}={meaning};") }).concat()
        };);
    )*};
}

sample!([] PhantomData<u8>: |_random, _size| PhantomData, |_| String::new(););

structs! {
    Payment { from: u64 = "from", to: u64 = "to" }
    Renamed { payer: u64 = "from", payee: u64 = "to" }
    Swapped { to: u64 = "to", from: u64 = "from" }
    Aliased { #[serde(alias = "from", alias = "a")] payer: u64 = "from", #[serde(alias = "z")] to: u64 = "to" }
    AliasedAndSwapped { #[serde(alias = "to")] payee: u64 = "to", #[serde(alias = "z")] from: u64 = "from" }
    Shifted { to: u64 = "to", fee: u64 = "fee" }
    Marked { from: u64 = "from", mark: PhantomData<u8> = "", to: u64 = "to" }
    Wrapped { to: Payment = "" }
    Longer { from: u64 = "from", to: u64 = "to", fee: u64 = "fee" }
    Signed { from: u64 = "from", to: i64 = "to" }
}

macro_rules! enums {
    ($($name:ident { $($(#[$attribute:meta])* $variant:ident = $role:literal),* })*) => {$(
        #[derive(Clone, Copy, Serialize, Deserialize)]
        pub enum $name { $($(#[$attribute])* $variant),* }

        sample!([] $name: |random, size| {
            let all = [$(Self::$variant),*];
            all[random.usize(..all.len().min(1 + size as usize / 2))]
        }, |value| match value { $(Self::$variant => $role.into()),* };);
    )*};
}

enums! {
    Kind { Charge = "charge", Refund = "refund" }
    Appended { Charge = "charge", Refund = "refund", Hold = "hold" }
    Inserted { Charge = "charge", Hold = "hold", Refund = "refund" }
    Reordered { Refund = "refund", Charge = "charge" }
    Respelt { Debit = "charge", Refund = "refund" }
    KindWithAlias { #[serde(alias = "Charge")] Debit = "charge", #[serde(alias = "Refund")] Credit = "refund" }
}
