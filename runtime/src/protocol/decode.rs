//! Reading a description from bytes. `docs/handshake.md` has the format.

use super::description::{Branch, Count, DefinitionId, Description, Equation, Node, NodeId, Pattern, Turn};

/// A definition has at most 256 parameters. What follows it, and its counts, add more.
const MOST_VARIABLES: usize = 1024;

/// A node or a pattern: its kind, its numbers and its names.
pub(super) type Record<'a> = (u8, Vec<u64>, Vec<&'a str>);

/// Reads bytes that may be the peer's, and gives `None` for any that make no sense.
pub(super) struct Reader<'a> {
    rest: &'a [u8],
    /// A table has two more forms of record, for the types of payloads.
    is_table: bool,
}

#[cfg(feature = "wire")]
impl<'a> Description<'a> {
    /// Bytes after the description are left for later releases.
    pub fn decode(bytes: &'a [u8]) -> Option<Self> {
        Reader { rest: bytes, is_table: false }.description()
    }
}

impl<'a> Reader<'a> {
    pub fn for_table(bytes: &'a [u8]) -> Self {
        Self { rest: bytes, is_table: true }
    }

    pub fn description(&mut self) -> Option<Description<'a>> {
        let records = self.list(Self::record)?;
        let child = |reader: &mut Self| below(reader.number()?, records.len()).map(NodeId);
        let equation = |reader: &mut Self| {
            Some(Equation { patterns: reader.list(|reader| pattern(reader.record()?))?, body: child(reader)? })
        };
        let (definitions, root) = (self.list(|reader| reader.list(equation))?, child(self)?);
        let mut nodes = Vec::with_capacity(records.len());
        for record in records {
            nodes.push(self.node(record, nodes.len(), definitions.len())?);
        }
        Some(Description::new(nodes, definitions, root))
    }

    pub fn list<T>(&mut self, item: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        let mut items = Vec::new();
        for _ in 0..self.number()? {
            items.push(item(self)?);
        }
        Some(items)
    }

    /// Seven bits to a byte, the lowest first.
    pub fn number(&mut self) -> Option<u64> {
        let mut number = 0_u128;
        for shift in (0..u64::BITS).step_by(7) {
            let byte = self.rest.split_off_first()?;
            number |= u128::from(byte & 0x7f) << shift;
            if byte & 0x80 == 0 {
                return number.try_into().ok();
            }
        }
        None
    }

    pub fn name(&mut self) -> Option<&'a str> {
        let length = self.number()?.try_into().ok()?;
        str::from_utf8(self.rest.split_off(..length)?).ok()
    }

    fn record(&mut self) -> Option<Record<'a>> {
        Some((*self.rest.split_off_first()?, self.list(Self::number)?, self.list(Self::name)?))
    }

    /// `before` is how many nodes come before it.
    fn node(&self, (kind, numbers, names): Record<'a>, before: usize, definitions: usize) -> Option<Node<'a>> {
        let turn = if matches!(kind, b'!' | b'+') { Turn::Ours } else { Turn::Theirs };
        let child = |number: &u64| below(*number, before).map(NodeId);
        let variable = |number: &u64| below(*number, MOST_VARIABLES);
        Some(match (kind, &numbers[..]) {
            (b'.', []) => Node::End,
            (b',', []) => Node::Skip,
            (b'$', [number]) => Node::Var(variable(number)?),
            (b'!' | b'?', numbers) if numbers.len() > usize::from(self.is_table) => {
                let (payload, numbers) = numbers.split_at(usize::from(self.is_table));
                let (count, endpoint) = match numbers {
                    [_] => (None, None),
                    [_, protocol] => (None, Some(child(protocol)?)),
                    [_, bound, most] => (Some(Count { variable: variable(bound)?, most: *most }), None),
                    _ => return Some(Node::Unknown),
                };
                let (payload, next) = (payload.first().and_then(child), child(&numbers[0])?);
                Node::Message { turn, payload, count, endpoint, next }
            }
            (b'T', [template, variables @ ..]) if self.is_table => Node::RustType {
                template: *template as usize,
                variables: variables.iter().map(variable).collect::<Option<_>>()?,
            },
            (b'+' | b'&', nexts) if nexts.len() == names.len() => {
                let nexts: Vec<NodeId> = nexts.iter().map(child).collect::<Option<_>>()?;
                Node::choice(turn, names.into_iter().zip(nexts).map(|(label, next)| Branch::new(label, next)))
            }
            (b'~', [inner]) => Node::Dual(child(inner)?),
            (b';', [part, next]) => Node::Then(child(part)?, child(next)?),
            (b'<', [id, arguments @ ..]) => {
                Node::Call(DefinitionId(below(*id, definitions)?), arguments.iter().map(child).collect::<Option<_>>()?)
            }
            (b'#', [offset, terms @ ..]) => {
                Node::Counter { terms: terms.iter().map(variable).collect::<Option<_>>()?, offset: *offset }
            }
            (b'[', []) => Node::Stack { rest: None, symbols: names },
            (b'[', [rest]) => Node::Stack { rest: Some(variable(rest)?), symbols: names },
            _ => Node::Unknown,
        })
    }
}

fn below(number: u64, bound: usize) -> Option<usize> {
    usize::try_from(number).ok().filter(|&number| number < bound)
}

fn pattern((kind, numbers, symbols): Record<'_>) -> Option<Pattern<'_>> {
    match (kind, &numbers[..]) {
        (b'_', []) => Some(Pattern::Any),
        (b'#', &[is_whole @ 0..2, least]) => Some(Pattern::Counter { least, is_whole: is_whole == 1 }),
        (b'[', &[is_whole @ 0..2]) => Some(Pattern::Stack { symbols, is_whole: is_whole == 1 }),
        _ => None,
    }
}
