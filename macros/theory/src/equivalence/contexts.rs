//! Two terms as contexts around the parts that they share: `F(t)` and `G(H(t))` as `F(x)` and `G(H(x))`.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::machine::{Pair, Term, Terms};
use crate::ordering::Sort;

/// Terms with more parts than this near their heads are too wide for a context to come up twice.
const MOST_PARTS: usize = 400;

/// The tops of two terms, with a variable for each part that both have and for each that lies at `depth`; and the
/// values of those variables. `class` gives the term that stands for all that are known to equal one.
///
/// It is `None` unless they share a part that has arguments. Contexts around constants are too many to be of use.
pub(super) fn around_shared(
    terms: &mut Terms,
    pair: Pair,
    depth: usize,
    class: &mut dyn FnMut(&Terms, Term) -> Term,
) -> Option<(Pair, Vec<Term>)> {
    let mut near = |term| {
        let (mut found, mut level) = (FxHashSet::default(), vec![term]);
        for _ in 0..depth {
            level = level.iter().flat_map(|&term| terms.arguments(term)).copied().collect();
            terms.spend(level.len() / 2);
            level.sort_items();
            level.dedup();
            (level.len() <= MOST_PARTS).then_some(())?;
            found.extend(level.iter().map(|&part| class(terms, part)));
        }
        Some(found)
    };
    let shared = &near(pair[0])? & &near(pair[1])?;
    let is_of_use = |terms: &Terms, part: &Term| shared.contains(part) && terms.depth(*part) > 0;
    shared.iter().any(|part| is_of_use(terms, part)).then_some(())?;
    let mut cutter = Cutter { terms, class, shared: &shared, values: Vec::new(), done: FxHashMap::default() };
    let sides = pair.map(|term| cutter.top(term, depth));
    cutter.values.iter().any(|value| is_of_use(cutter.terms, value)).then_some((sides, cutter.values))
}

struct Cutter<'a> {
    terms: &'a mut Terms,
    class: &'a mut dyn FnMut(&Terms, Term) -> Term,
    shared: &'a FxHashSet<Term>,
    values: Vec<Term>,
    done: FxHashMap<(Term, usize), Term>,
}

impl Cutter<'_> {
    fn top(&mut self, term: Term, depth: usize) -> Term {
        if let Some(&done) = self.done.get(&(term, depth)) {
            return done;
        }
        let mut arguments = self.terms.arguments(term).to_vec();
        for argument in &mut arguments {
            let class = (self.class)(self.terms, *argument);
            *argument = if depth == 1 || self.shared.contains(&class) || self.terms.state(*argument).is_none() {
                let number = self.values.iter().position(|&value| value == class).unwrap_or(self.values.len());
                self.values.extend((number == self.values.len()).then_some(class));
                self.terms.var(number)
            } else {
                self.top(*argument, depth - 1)
            };
        }
        let top = self.terms.make(self.terms.head(term), &arguments);
        self.done.insert((term, depth), top);
        top
    }
}
