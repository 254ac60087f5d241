//! Counts and sums as plain equations.
//!
//! `?(N: T).K<N>` becomes `?T; L<0>`, with `L<N> = &{ 1: L<N + 1>, 0: K<N> }`. The loop
//! has a counter for each sum that `K` needs, so adding a count to a counter takes no second one.

use std::collections::BTreeSet;

use session_shades_theory::{
    Argument, Count, Counter, Data, DefId, Direction, Kind, Label, Node, Pattern, Payload, Session, Site, Unsigned,
    Var, View,
};

use super::hoist::{Hoisted, Scope, alone, at};
use super::{Draft, MAIN, Options, Source};
use crate::{Spellings, marks};

struct Expansion {
    /// The id that the first of `helpers` will have.
    first: usize,
    helpers: Vec<Source>,
    owner: Option<DefId>,
    options: Options,
    /// The loop that reads a number and forgets it, if every message must have one.
    forgetful: Option<DefId>,
}

/// The types of the counts in `draft`.
pub(super) fn widths(draft: &Draft) -> BTreeSet<Unsigned> {
    let mut widths = BTreeSet::new();
    let bodies = draft.sources.iter().flat_map(|source| &source.definition.equations).map(|equation| &equation.body);
    for body in bodies.chain(&draft.roots) {
        body.walk(&mut |session| {
            widths.extend(if let Node::Count(count) = &session.node { Some(count.width) } else { None })
        });
    }
    widths
}

/// With `every_message`, those that are not counts get a loop too. A count may equal a plain message, and only rustc
/// knows which of those have its type.
pub(super) fn expand(draft: &mut Draft, options: Options, every_message: bool) {
    let mut expansion =
        Expansion { first: draft.sources.len(), helpers: Vec::new(), owner: None, options, forgetful: None };
    if every_message {
        let (site, nothing) = (Site::default(), Scope { name: "", kinds: &[], variables: &[] });
        let again = Node::Call(expansion.next(), Vec::new());
        let body = choice(site, Direction::Receive, again, Node::Skip.into());
        let definition = Hoisted::new(Node::Skip.into(), nothing).definition("AnyCount".to_owned(), body);
        expansion.forgetful = Some(expansion.add(definition));
    }
    for Source { definition, owner, .. } in &mut draft.sources {
        expansion.owner = *owner;
        for equation in &mut definition.equations {
            let scope = Scope { name: &definition.name, kinds: &definition.parameters, variables: &equation.variables };
            expansion.within(&mut equation.body, scope);
            equation.variables.truncate(definition.parameters.len());
        }
    }
    expansion.owner = None;
    drop_companions(draft);
    let (kinds, variables) = draft.scope();
    for root in &mut draft.roots {
        expansion.within(root, Scope { name: MAIN, kinds: &kinds, variables: &variables });
    }
    draft.sources.append(&mut expansion.helpers);
}

/// Where two variables only ever stand in the same sums, one can take every value for both, and the other be 0.
fn drop_companions(draft: &mut Draft) {
    let (mut uses, mut number) = (vec![Vec::new(); draft.variables.len()], 0);
    let arguments = |roots: &mut [Session], visit: &mut dyn FnMut(&mut Argument)| {
        for root in roots {
            root.walk_mut(&mut |session| {
                if let Node::Call(_, arguments) = &mut session.node {
                    arguments.iter_mut().for_each(&mut *visit);
                }
            });
        }
    };
    arguments(&mut draft.roots, &mut |argument| {
        number += 1;
        terms(argument).iter().for_each(|var| uses.get_mut(var.0).into_iter().for_each(|uses| uses.push(number)));
    });
    let is_companion: Vec<bool> = uses.iter().enumerate().map(|(at, own)| uses[..at].contains(own)).collect();
    arguments(&mut draft.roots, &mut |argument| {
        let Argument::Sum(sum) = argument else { return };
        sum.terms.retain(|var| is_companion.get(var.0) != Some(&true));
        if let [only] = sum.terms[..] {
            *argument = Argument::Counter(Counter { base: Some(only), offset: sum.offset });
        }
    });
}

fn terms(argument: &Argument) -> &[Var] {
    match argument {
        Argument::Counter(counter) => counter.base.as_slice(),
        Argument::Sum(sum) => &sum.terms,
        _ => &[],
    }
}

fn choice(site: Site, direction: Direction, more: Node, enough: Session) -> Session {
    let view = if direction == Direction::Send { View::Select } else { View::Offer };
    at(site, Node::Choice(view, vec![(Label::new(Count::MORE), at(site, more)), (Label::new(Count::ENOUGH), enough)]))
}

fn mentions(session: &Session, var: Var) -> bool {
    let mut found = false;
    session.walk(&mut |inner| {
        let Node::Call(_, arguments) = &inner.node else { return };
        found |= arguments.iter().any(|argument| terms(argument).contains(&var));
    });
    found
}

impl Expansion {
    fn next(&self) -> DefId {
        DefId(self.first + self.helpers.len())
    }

    fn add(&mut self, definition: session_shades_theory::Definition) -> DefId {
        self.helpers.push(Source { definition, owner: self.owner, is_written: false });
        DefId(self.first + self.helpers.len() - 1)
    }

    fn within(&mut self, root: &mut Session, scope: Scope<'_>) {
        root.walk_mut(&mut |session| {
            session.node = match std::mem::replace(&mut session.node, Node::End) {
                Node::Count(count) => self.count(*count, session.site, scope),
                Node::Message(direction, payload) => self.message(direction, payload, session.site),
                other => other,
            }
        });
        root.walk_mut(&mut |session| self.sums(session, scope));
    }

    /// A message whose value makes no difference.
    fn message(&self, direction: Direction, payload: Payload, site: Site) -> Node {
        let message = Node::Message(direction, payload);
        let Some(forgetful) = self.forgetful else { return message };
        let call = at(site, Node::Call(forgetful, Vec::new()));
        let call = if direction == Direction::Send { at(site, Node::Dual(Box::new(call))) } else { call };
        Node::Sequence(vec![at(site, message), call])
    }

    fn count(&mut self, Count { direction, var, width, then, .. }: Count, site: Site, scope: Scope<'_>) -> Node {
        let payload = Payload::Data(match self.options.spellings {
            Spellings::Decide => Data::named(width.name()),
            Spellings::AskRustc => marks::count(width),
        });
        let mut steps = if let Node::Sequence(steps) = then.node { steps } else { vec![then] };
        // What comes after the last use of the count stays outside the loop, which then need not carry its counters.
        let Some(last) = steps.iter().rposition(|step| mentions(step, var)) else {
            steps.insert(0, at(site, self.message(direction, payload, site)));
            return Node::Sequence(steps);
        };
        let rest = steps.split_off(last + 1);
        let then = Hoisted::new(if last == 0 { steps.remove(0) } else { at(site, Node::Sequence(steps)) }, scope);
        let name = format!("{}Count", scope.name);
        let start = match self.options.range.stops_at(width) {
            None => {
                let more = Node::Call(self.next(), then.raised(var, 1));
                self.add(then.definition(name, choice(site, direction, more, then.body.clone())))
            }
            Some(largest) => {
                let (after, start) = (self.add(then.definition(name.clone(), then.body.clone())), self.next());
                for value in 0..=largest {
                    let more = Node::Call(DefId(self.next().0 + usize::from(value < largest)), then.raised(var, 0));
                    let enough = at(site, Node::Call(after, then.raised(var, value)));
                    self.add(then.definition(name.clone(), choice(site, direction, more, enough)));
                }
                start
            }
        };
        let steps = [Node::Message(direction, payload), Node::Call(start, then.arguments(Some(var)))];
        Node::Sequence(steps.into_iter().map(|step| at(site, step)).chain(rest).collect())
    }

    /// Has silent equations move one counter of each sum into the others: `A<N + 1, M> = A<N, M + 1>`.
    fn sums(&mut self, session: &mut Session, scope: Scope<'_>) {
        while let Node::Call(_, arguments) = &session.node
            && let Some(var) =
                arguments.iter().find_map(|a| if let Argument::Sum(sum) = a { sum.terms.last() } else { None })
        {
            let (var, site, call) = (*var, session.site, Hoisted::new(session.clone(), scope));
            let mut adder = call.definition(format!("{}Sum", scope.name), call.body.clone());
            let left = alone(Var(adder.parameters.len()), Kind::Counter);
            adder.parameters.push(Kind::Counter);
            let mut step = adder.equations[0].clone();
            step.body = at(site, Node::Call(self.next(), [call.raised(var, 1), vec![left]].concat()));
            adder.equations.push(step);
            for (equation, pattern) in adder.equations.iter_mut().zip([Pattern::Exactly(0), Pattern::AtLeast(1)]) {
                equation.patterns.push(pattern);
                equation.variables.push(String::new());
            }
            let arguments = [call.arguments(Some(var)), vec![alone(var, Kind::Counter)]].concat();
            session.node = Node::Call(self.add(adder), arguments);
        }
    }
}
