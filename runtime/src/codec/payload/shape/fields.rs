//! Whether a struct reads each field where it was sent. A name that only one side has is taken to have been renamed.
//!
//! Serde lists a struct's aliases among its names, and does not say which they are. How many there are shows only at the
//! struct's end, so until then a name that comes too late in the list is only suspect.

use super::sent::Open;

type Name = &'static str;

/// A struct or a tuple that is being read.
pub(super) struct Fields<'a> {
    owner: Name,
    names: &'static [Name],
    pub index: usize,
    /// The fewest aliases that explain the names so far.
    aliases: usize,
    /// The last field that needed another: its place among those sent, and its position here.
    suspect: Option<(Open<'a>, usize)>,
}

/// Where a field was sent, and where it is read.
pub(super) type Parting = (String, String);

impl<'a> Fields<'a> {
    pub fn new(owner: Name, names: &'static [Name]) -> Self {
        Self { owner, names, index: 0, aliases: 0, suspect: None }
    }

    /// The likeliest name of the field that is being read.
    pub fn name(&self) -> Option<Name> {
        self.names.get(self.index + self.aliases).copied()
    }

    pub fn place(&self) -> Option<String> {
        self.name().map(|name| format!("`{}.{name}`", self.owner))
    }

    fn parting(&self, sent: &Open<'_>, position: usize) -> Parting {
        let name = self.names.get(position).or(self.names.last()).unwrap_or(&"");
        (sent.place().unwrap_or_default(), format!("`{}.{name}`", self.owner))
    }

    /// The field that is being read starts where these do.
    pub fn meet<'b>(&mut self, sent: impl Iterator<Item = &'b Open<'a>>) -> Result<(), Parting>
    where
        'a: 'b,
    {
        let expected = self.index + self.aliases;
        let position = |sent: &Open<'_>| self.names.iter().position(|&name| Some(name) == sent.field());
        let known = sent.filter_map(|sent| Some((position(sent)?, sent)));
        match known.min_by_key(|&(position, _)| (position < expected, position)) {
            Some((position, sent)) if position < expected => {
                let (sent, position) = self.suspect.unwrap_or((*sent, expected));
                return Err(self.parting(&sent, position));
            }
            Some((position, sent)) if position > expected => {
                (self.aliases, self.suspect) = (position - self.index, Some((*sent, expected)));
            }
            _ => {}
        }
        Ok(())
    }

    /// It has read so many fields in all.
    pub fn end(&self, count: usize) -> Result<(), Parting> {
        let suspect = self.suspect.as_ref().filter(|_| count + self.aliases > self.names.len());
        suspect.map_or(Ok(()), |(sent, position)| Err(self.parting(sent, *position)))
    }
}
