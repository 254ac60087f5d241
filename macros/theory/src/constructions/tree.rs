//! A type's tree, unfolded on demand, and its traces.

use super::{Error, Letter};
use crate::machine::{Head, Machine, Term, Top};
use crate::{Action, Count, DEFAULT_FUEL, Decider, Edge, Session, Unknown, Unsigned, grammar};

/// A count has a child for each value, of which this many are listed.
const LISTED_COUNTS: u64 = 3;
/// A count is followed one unit at a time.
const LARGEST_COUNT: u64 = 1_000_000;
/// Unless counters are kept as numbers. Those have room for this much.
const LARGEST_COUNTER: u64 = 1 << 60;

/// The tree of a type, which is most often infinite.
#[derive(Debug)]
pub struct Tree {
    machine: Machine,
    root: Term,
    /// Its counters are numbers, and have not been turned into the nested terms of a grammar.
    has_numbers: bool,
    /// The number of terms at which it is worth dropping those that are no longer needed.
    most_terms: usize,
}

/// A node of one [`Tree`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Position(Term);

/// Whether a word is a trace.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Acceptance {
    /// It is.
    Trace,
    /// It is not, though all its letters before this one are.
    GoesWrong {
        /// The position of the first wrong letter, from 0.
        at: usize,
        /// The letters that could stand there. There are none after a leaf.
        expected: Vec<Letter>,
    },
}

impl Decider<'_> {
    /// The tree of a type.
    ///
    /// # Errors
    ///
    /// If the type is known not to be well formed. Where that is undecided, the tree's own methods find out.
    pub fn tree(&self, session: &Session) -> Result<Tree, Error> {
        let Tree { machine, root, most_terms, .. } = self.tree_with_numbers(session)?;
        let mut roots = [root];
        let (machine, _) = grammar::simplest_within(&machine, &mut roots, grammar::allowance(self.effort.fuel));
        Ok(Tree { machine, root: roots[0], has_numbers: false, most_terms })
    }

    /// The same tree, for one long path: a counter of any size takes the same memory.
    #[doc(hidden)]
    pub fn tree_with_numbers(&self, session: &Session) -> Result<Tree, Error> {
        match self.require_formed(session) {
            Ok(()) | Err(Error::Unknown(Unknown::Formation)) => {}
            Err(error) => return Err(error),
        }
        let lowered = self.lower(&[], |lowering| [lowering.root(&[], session, false)]);
        let (machine, [root], _) = lowered.ok_or(Error::Unknown(Unknown::TooLarge))?;
        Ok(Tree { machine, root, has_numbers: true, most_terms: 0 })
    }
}

impl Tree {
    /// The root.
    pub fn root(&self) -> Position {
        Position(self.root)
    }

    /// What a node does, and its children: a message's payload first, and a choice's labels in order.
    ///
    /// # Errors
    ///
    /// Only in a two-counter or mixed type, at a missing equation or a very long run of silent ones.
    pub fn node(&mut self, position: Position) -> Result<(Action, Vec<(Edge, Position)>), Error> {
        let (action, mut children) = self.step(position)?;
        if let [_, (Edge::Continue(direction), next)] = children[..]
            && self.count(next, 0).is_some()
        {
            children.pop();
            children.extend(
                (0..LISTED_COUNTS).filter_map(|value| Some((Edge::Count(direction, value), self.count(next, value)?))),
            );
        }
        Ok((action, children))
    }

    /// Where a count with this value leads, if `position` is at the start of its labels.
    fn count(&mut self, position: Position, value: u64) -> Option<Position> {
        let mut labels = std::iter::repeat_n(Count::MORE, value.try_into().ok()?).chain([Count::ENOUGH]);
        labels.try_fold(position, |position, label| self.after_label(position, label))
    }

    fn after_label(&mut self, position: Position, label: &str) -> Option<Position> {
        let mut children = self.step(position).ok()?.1.into_iter();
        Some(children.find(|(edge, _)| matches!(edge, Edge::Choice(_, other) if other.as_str() == label))?.1)
    }

    /// As [`count`](Self::count), at once. Each unit adds the same to each counter of the count's loop.
    fn large_count(&mut self, position: Position, value: u64) -> Option<Position> {
        let one = self.after_label(position, Count::MORE)?;
        let two = self.after_label(one, Count::MORE)?;
        let terms = &mut self.machine.terms;
        let state = terms.state(one.0).filter(|&state| terms.state(two.0) == Some(state))?;
        let mut arguments = terms.arguments(one.0).to_vec();
        for (argument, next) in arguments.iter_mut().zip(terms.arguments(two.0).to_vec()) {
            if *argument != next {
                let Head::Push(Top::Units(more)) = terms.head(next) else { return None };
                let present = terms.height(*argument).1;
                let added = more.checked_sub(present)?.checked_mul(value - 1)?;
                added.checked_add(present).filter(|&sum| sum <= LARGEST_COUNTER)?;
                *argument = terms.push(Top::Units(added), *argument);
            }
        }
        let last = Position(terms.apply(state, &arguments));
        self.after_label(last, Count::ENOUGH)
    }

    /// Where a number leads, if `position` is at a message that can carry it, as a count or as a plain payload.
    fn number(&mut self, position: Position, letter: &Letter) -> Result<Option<Position>, Error> {
        let &Letter::Edge(Edge::Count(wanted, value)) = letter else { return Ok(None) };
        let (Action::Message(direction, payload), children) = self.step(position)? else { return Ok(None) };
        let fits = direction == wanted && Unsigned::named(&payload).is_some_and(|width| value <= width.largest());
        match children.last().filter(|_| fits) {
            Some(&(_, next)) if self.count(next, 0).is_none() => Ok(Some(next)),
            Some(&(_, next)) if self.has_numbers && value >= LISTED_COUNTS => (self.large_count(next, value).map(Some))
                .ok_or_else(|| Error::Unsupported(format!("a counter may be at most {LARGEST_COUNTER}"))),
            Some(_) if value > LARGEST_COUNT => {
                Err(Error::Unsupported(format!("a count in a word may be at most {LARGEST_COUNT}")))
            }
            next => Ok(next.and_then(|&(_, next)| self.count(next, value))),
        }
    }

    /// The same, with the labels that a count is expanded to.
    fn step(&mut self, position: Position) -> Result<(Action, Vec<(Edge, Position)>), Error> {
        let machine = &mut self.machine;
        let limit = machine.terms.work() + DEFAULT_FUEL;
        let (term, _) = machine.settle(position.0, limit).ok_or(Error::Unknown(Unknown::Formation))?;
        let (Some(shape), Some(seen)) = (machine.shown(term), machine.observe(term, false, limit)) else {
            return Err(Error::IllFormed(machine.fault(term, Default::default())));
        };
        let children = machine.children(term).into_iter().enumerate();
        Ok((
            seen.action,
            children.filter_map(|(at, child)| Some((machine.shape(shape).edge(at)?, Position(child)))).collect(),
        ))
    }

    /// The traces of at most `depth` letters, each before those that extend it. The first is the empty one.
    pub fn traces(&mut self, depth: usize) -> impl Iterator<Item = Result<Vec<Letter>, Error>> {
        let mut word = Vec::new();
        let mut pending = vec![(0, None, Some(self.root()))];
        std::iter::from_fn(move || {
            let (length, letter, position) = pending.pop()?;
            word.truncate(length);
            word.extend(letter);
            Some(self.letters(position.filter(|_| word.len() < depth)).map(|letters| {
                pending.extend(letters.into_iter().rev().map(|(letter, next)| (word.len(), Some(letter), next)));
                word.clone()
            }))
        })
    }

    /// Whether `word` is a trace.
    ///
    /// # Errors
    ///
    /// As for [`Tree::node`].
    pub fn accepts(&mut self, word: &[Letter]) -> Result<Acceptance, Error> {
        let mut position = Some(self.root());
        for (at, letter) in word.iter().enumerate() {
            match self.follow(position, letter)? {
                Ok(next) => position = next,
                Err(expected) => return Ok(Acceptance::GoesWrong { at, expected }),
            }
        }
        Ok(Acceptance::Trace)
    }

    /// Where a letter leads, or else the letters that could stand there. After a leaf's letter there is no position.
    #[doc(hidden)]
    pub fn follow(
        &mut self,
        position: Option<Position>,
        letter: &Letter,
    ) -> Result<Result<Option<Position>, Vec<Letter>>, Error> {
        if let Some(next) = position.map(|position| self.number(position, letter)).transpose()?.flatten() {
            return Ok(Ok(Some(next)));
        }
        let letters = self.letters(position)?;
        let next = letters.iter().find(|(allowed, _)| allowed == letter).map(|&(_, next)| next);
        Ok(next.ok_or_else(|| letters.into_iter().map(|(allowed, _)| allowed).collect()))
    }

    /// From time to time, frees all nodes but the root and these, which it renames. No other position may be used again.
    #[doc(hidden)]
    pub fn keep_only<'p>(&mut self, positions: impl Iterator<Item = &'p mut Position>) {
        if self.machine.terms.size() > self.most_terms {
            let positions = Vec::from_iter(positions);
            let roots = Vec::from_iter(positions.iter().map(|position| position.0).chain([self.root]));
            // A term may be very deep. With its subterms copied before it, the copy does not recurse.
            let mut all = self.machine.terms.subterms(&roots, |_| true);
            all.sort_unstable();
            let first_root = all.len();
            all.extend(roots);
            self.machine = self.machine.pruned(&mut all);
            self.root = all[first_root + positions.len()];
            positions.into_iter().zip(&all[first_root..]).for_each(|(position, &term)| position.0 = term);
            self.most_terms = 2 * self.machine.terms.size() + 10_000;
        }
    }

    /// Each letter that can be read at a position, and where it leads. After a leaf's letter there is no position.
    fn letters(&mut self, position: Option<Position>) -> Result<Vec<(Letter, Option<Position>)>, Error> {
        Ok(match position.map(|position| self.node(position)).transpose()? {
            None => Vec::new(),
            Some((Action::End, _)) => vec![(Letter::End, None)],
            Some((Action::Value(spelling), _)) => vec![(Letter::Value(spelling), None)],
            Some((_, children)) => {
                children.into_iter().map(|(edge, child)| (Letter::Edge(edge), Some(child))).collect()
            }
        })
    }
}
