//! Comparing what our type asks for with what was sent.
//!
//! The two are lined up by their leaves, as a field may have been wrapped in a struct, or a struct turned into a tuple.

use super::Form;
use super::fields::{Fields, Parting};
use super::fit::Fit;
use super::graph::Graph;
use super::leaf::{Agreement, Head, agreement, has_bytes};
use super::sent::{Leaf, Sent};
use crate::codec::payload::fault::Fault;
use crate::codec::payload::postcard::asked::{Asked, Enum, Observer};
use crate::codec::payload::postcard::marks::{Kind, TypeOf};
use crate::codec::payload::postcard::mismatch;
use crate::protocol::compatibility::printable;

const OPTION: [&str; 2] = ["None", "Some"];

pub(super) struct Check<'a> {
    bytes: &'a [u8],
    sent: Sent<'a>,
    fit: &'a mut Fit,
    /// What our type is in the midst of reading.
    open: Vec<Reading<'a>>,
    /// The first of those that has started a field since the last leaf.
    fresh: usize,
    verdict: Result<(), Fault>,
}

struct Reading<'a> {
    parts: Parts<'a>,
    visitor: Option<TypeOf>,
    /// How many containers there are, up to and with this one.
    nesting: usize,
}

enum Parts<'a> {
    Fields(Fields<'a>),
    /// So many more elements.
    Elements(usize),
    /// The content of a variant, and whether that is still to come.
    Variant(Enum, u32, bool),
}

fn part((sent, read): Parting) -> Fault {
    mismatch(format_args!("{sent} was sent, and {read} is read there"))
}

fn variant_name(read: &Enum, index: u32) -> &'static str {
    read.names_of(index).next().unwrap_or("?")
}

fn described(place: Option<String>, kind: Kind) -> String {
    place.map_or_else(|| format!("{kind:#}"), |place| format!("{place} ({kind:#})"))
}

impl Observer for Check<'_> {
    fn observe(&mut self, offset: usize, asked: Asked) {
        if self.verdict.is_ok() {
            self.sent.allow_more();
            self.verdict = self.follow(offset, asked);
        }
    }
}

impl<'a> Check<'a> {
    pub fn new(graph: &'a Graph, fit: &'a mut Fit, bytes: &'a [u8]) -> Self {
        Self { bytes, sent: Sent::new(graph, bytes), fit, open: Vec::new(), fresh: 0, verdict: Ok(()) }
    }

    pub fn verdict(self) -> Result<(), Fault> {
        self.verdict
    }

    fn follow(&mut self, offset: usize, asked: Asked) -> Result<(), Fault> {
        match asked {
            Asked::Unit => self.start_part(),
            Asked::Value(kind) => self.value(offset, kind)?,
            Asked::Container(kind, visitor) => {
                let leaf = self.leaf(offset, kind)?;
                if leaf.variant.is_some_and(|name| OPTION.get(leaf.head.number()) != Some(&name)) {
                    return Err(self.parting(Some(&leaf), kind));
                }
                self.fit.pair(leaf.id, visitor());
                self.push(Parts::Elements(leaf.head.parts(kind)), None);
            }
            Asked::Variant(read) => self.variant(offset, read)?,
            Asked::Fields { mut owner, names, visitor } => {
                self.start_part();
                if let ("", [_, ..], Some(&Reading { parts: Parts::Variant(read, index, _), .. })) =
                    (owner, names, self.open.last())
                {
                    owner = variant_name(&read, index);
                }
                self.push(Parts::Fields(Fields::new(owner, names)), Some(visitor));
            }
            Asked::Field(_, index) => {
                self.innermost_fields().into_iter().for_each(|fields| fields.index = index);
                self.fresh = self.fresh.min(self.open.len().saturating_sub(1));
            }
            Asked::End(count) => {
                self.innermost_fields().map_or(Ok(()), |fields| fields.end(count)).map_err(part)?;
                self.open.pop();
            }
            Asked::Nothing => {
                if let Some(leaf) = self.sent.next_leaf(self.fit, self.sent.open.len())? {
                    return Err(part((self.sent_place(&leaf), "nothing".to_owned())));
                }
            }
        }
        Ok(())
    }

    fn push(&mut self, parts: Parts<'a>, visitor: Option<TypeOf>) {
        let nesting = self.open.last().map_or(0, |open| open.nesting) + usize::from(!matches!(parts, Parts::Fields(_)));
        self.open.push(Reading { parts, visitor, nesting });
    }

    /// Containers are not seen to end, so they are closed here, and when a part starts that they have no room for.
    fn innermost_fields(&mut self) -> Option<&mut Fields<'a>> {
        while self.open.pop_if(|open| !matches!(open.parts, Parts::Fields(_))).is_some() {}
        if let Parts::Fields(fields) = &mut self.open.last_mut()?.parts { Some(fields) } else { None }
    }

    fn start_part(&mut self) {
        while self.open.pop_if(|open| matches!(open.parts, Parts::Elements(0) | Parts::Variant(.., false))).is_some() {}
        match self.open.last_mut().map(|open| &mut open.parts) {
            Some(Parts::Elements(left)) => *left -= 1,
            Some(Parts::Variant(.., is_to_come)) => *is_to_come = false,
            _ => {}
        }
    }

    fn value(&mut self, offset: usize, kind: Kind) -> Result<(), Fault> {
        let leaf = self.leaf(offset, kind)?;
        if has_bytes(kind) && has_bytes(leaf.kind) {
            self.sent.skip_bytes()?;
        } else if has_bytes(kind) {
            self.push(Parts::Elements(leaf.head.number()), None);
            for index in 0..leaf.head.number() {
                self.sent.allow_more();
                let byte = self.leaf((self.bytes.len() - leaf.head.rest()).saturating_add(index), Kind::U8)?;
                if kind != Kind::Bytes && byte.kind != Kind::U8 {
                    return Err(self.parting(Some(&byte), kind));
                }
            }
        }
        Ok(())
    }

    fn variant(&mut self, offset: usize, read: Enum) -> Result<(), Fault> {
        let leaf = self.leaf(offset, Kind::Variant)?;
        let index = leaf.head.number() as u32;
        let name = leaf.variant.unwrap_or(OPTION[usize::from(index != 0)]);
        let is_another = |read: &str| leaf.node.variant_named(read).is_some_and(|number| number != index);
        if !read.is_named(index, name)
            && (leaf.variant.is_none() || read.names.contains(&name) || read.names_of(index).any(is_another))
        {
            let owner = if leaf.variant.is_some() { &leaf.node.name } else { "Option" };
            let sent = format!("`{}::{}`", printable(owner), printable(name));
            let read = read.names_of(index).next().map(|name| format!("`{}::{name}`", read.name));
            return Err(part((sent, read.unwrap_or_else(|| "no variant".to_owned()))));
        }
        self.fit.pair(leaf.id, (read.visitor)());
        self.push(Parts::Variant(read, index, true), None);
        Ok(())
    }

    /// Takes the leaf that is read as this kind at this offset.
    fn leaf(&mut self, offset: usize, kind: Kind) -> Result<Leaf<'a>, Fault> {
        self.start_part();
        let Some(leaf) = self.sent.next_leaf(self.fit, self.open.len())? else { return Err(self.parting(None, kind)) };
        let holder = self.sent.open[..leaf.depth].last();
        let is_in_text = holder.is_some_and(|open| matches!(open.node.form, Form::Value(Kind::Text | Kind::Char)));
        let agreement = if is_in_text && kind != Kind::U8 { Agreement::Never } else { agreement(leaf.kind, kind) };
        let head = self.bytes.get(offset..).and_then(|mut bytes| Head::read(kind, &mut bytes));
        if agreement == Agreement::Never
            || head != Some(leaf.head)
            || holder.map_or(0, |open| open.nesting) != self.open.last().map_or(0, |open| open.nesting)
        {
            return Err(self.parting(Some(&leaf), kind));
        }
        self.fit.depends_on_values |= agreement == Agreement::ByValue;
        self.compare_fields(&leaf).map_err(part)?;
        self.fresh = self.open.len();
        Ok(leaf)
    }

    /// Compares the fields that start with this leaf.
    fn compare_fields(&mut self, leaf: &Leaf<'a>) -> Result<(), Parting> {
        let (sent, fresh) = (&self.sent.open[..leaf.depth], self.fresh.min(leaf.fresh));
        let is_in_step = sent.len() == self.open.len()
            && sent.iter().zip(&self.open).skip(fresh).all(|(sent, read)| sent.nesting == read.nesting);
        self.fit.depends_on_values |= !is_in_step;
        for depth in self.fresh.min(self.open.len())..self.open.len() {
            let (before, [read, after @ ..]) = self.open.split_at_mut(depth) else { continue };
            let (Parts::Fields(fields), Some(visitor)) = (&mut read.parts, read.visitor) else { continue };
            if is_in_step {
                self.fit.depends_on_values |= depth < leaf.fresh || sent[depth].taken != fields.index + 1;
                self.fit.pair(sent[depth].id, visitor());
                if depth >= leaf.fresh && sent[depth].field() != fields.name() {
                    fields.meet([&sent[depth]].into_iter())?;
                }
            } else {
                // A name that another of our structs reads here says nothing of this one.
                let others = || before.iter().skip(self.fresh).chain(&*after).filter_map(Reading::field);
                let own = fields.name();
                let is_free = |name: &str| own == Some(name) || others().all(|other| other != name);
                fields.meet(sent.iter().skip(leaf.fresh).filter(|sent| sent.field().is_some_and(is_free)))?;
            }
        }
        Ok(())
    }

    fn sent_place(&self, leaf: &Leaf<'_>) -> String {
        described(self.sent.open[..leaf.depth].iter().rev().find_map(|open| open.place()), leaf.kind)
    }

    #[cold]
    fn parting(&self, leaf: Option<&Leaf<'_>>, kind: Kind) -> Fault {
        let place = self.open.iter().rev().find_map(|open| match &open.parts {
            Parts::Fields(fields) => fields.place(),
            Parts::Elements(_) => None,
            Parts::Variant(read, index, _) => Some(format!("`{}::{}`", read.name, variant_name(read, *index))),
        });
        part((leaf.map_or_else(|| "nothing".to_owned(), |leaf| self.sent_place(leaf)), described(place, kind)))
    }
}

impl Reading<'_> {
    fn field(&self) -> Option<&'static str> {
        if let Parts::Fields(fields) = &self.parts { fields.name() } else { None }
    }
}
