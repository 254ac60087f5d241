//! From the syntax tree to the theory's types, once names and kinds are known to be right.

use rustc_hash::FxHashMap;
use session_shades_theory as theory;
use session_shades_theory::ordering::Sort;
use theory::{Claim, Count, Counter, Data, DefId, Definition, Kind, Label, Node, Pattern, Payload, Piece, Site, Stack};
use theory::{Symbol, Variable};

use super::kinds::Slot;
use super::{Names, Owner, Resolver};
use crate::ast::{self, Form, Index, Name, Value};
use crate::{Assertion, Place, Program, program};

struct Converter<'a> {
    pub program: &'a mut Program,
    pub names: &'a Names<'a>,
    /// The kind of each variable in scope, except those that counts bind.
    pub kinds: &'a [Kind],
    pub ordinals: &'a mut FxHashMap<Data, usize>,
}

impl Converter<'_> {
    pub fn equation(&mut self, equation: &ast::Equation, body: &ast::Session) -> theory::Equation {
        let name =
            |pattern: &ast::Pattern| pattern.variable.as_ref().map(|name| name.ident.to_string()).unwrap_or_default();
        theory::Equation {
            patterns: equation.patterns.iter().map(pattern_of).collect::<Vec<_>>(),
            variables: equation
                .patterns
                .iter()
                .map(name)
                .chain(equation.counts.iter().map(|name| name.ident.to_string()))
                .collect(),
            site: self.site(equation.place),
            body: self.session(body),
        }
    }

    pub fn session(&mut self, session: &ast::Session) -> theory::Session {
        let site = self.site(session.place);
        let node = match &session.form {
            Form::End => Node::End,
            Form::Skip => Node::Skip,
            Form::Var(var) => Node::Var(*var),
            Form::Count(count) => {
                let ast::Count { direction, var, width, .. } = **count;
                let (name, then) = (count.name.ident.to_string(), self.session(&count.then));
                Node::Count(Box::new(Count { direction, var, name, width, then }))
            }
            Form::Dual(inner) => Node::Dual(Box::new(self.session(inner))),
            Form::Sequence(parts) => Node::Sequence(parts.iter().map(|part| self.session(part)).collect::<Vec<_>>()),
            Form::Choice(view, branches) => Node::Choice(
                *view,
                branches.iter().map(|b| (Label::new(&b.label.text), self.session(&b.body))).collect::<Vec<_>>(),
            ),
            Form::Call(name, arguments) => Node::Call(
                self.names[&name.text.as_str()],
                arguments.iter().map(|a| self.argument(a, site)).collect::<Vec<_>>(),
            ),
            Form::Message(direction, payload) => match self.argument(payload, site) {
                theory::Argument::Session(inner) => Node::Message(*direction, Payload::Session(Box::new(inner))),
                theory::Argument::Data(data) => Node::Message(*direction, Payload::Data(data)),
                _ => unreachable!("an index as a payload has been refused"),
            },
        };
        theory::Session { node, site }
    }

    fn argument(&mut self, argument: &ast::Argument, owner: Site) -> theory::Argument {
        use theory::Argument as To;
        match &argument.value {
            Value::Sum(sum) => To::Sum(sum.clone()),
            Value::Session(inner) => To::Session(self.session(inner)),
            Value::Index(Index::Counter(offset), base) => To::Counter(Counter { base: *base, offset: *offset }),
            Value::Index(Index::Stack(symbols), rest) => To::Stack(Stack { top: spelt(symbols), rest: *rest }),
            Value::Rust(rust) => {
                self.program.rust_types.entry(owner).or_default().push(rust.numbered(self.ordinals));
                To::Data(rust.data())
            }
            &Value::Var(var) => match self.kinds.get(var.0).copied().unwrap_or(Kind::Counter) {
                Kind::Counter => To::Counter(Counter { base: Some(var), offset: 0 }),
                Kind::Stack => To::Stack(Stack { top: Vec::new(), rest: Some(var) }),
                Kind::Session => To::Session(theory::Session { node: Node::Var(var), site: self.site(argument.place) }),
                Kind::Data => To::Data(Data(vec![Piece::Var(var)])),
                _ => unreachable!("the theory crate is of this version"),
            },
        }
    }

    /// Gives each symbol of a stack its type.
    fn declare(&mut self, index: &Index) {
        let Index::Stack(names) = index else { return };
        for name in names {
            self.program.symbols.entry(Symbol::new(&name.text)).or_insert(name.ident.clone());
        }
    }

    fn declare_within(&mut self, session: &ast::Session) {
        session.walk(&mut |session| {
            let Form::Call(_, arguments) = &session.form else { return };
            for argument in arguments {
                if let Value::Index(index, _) = &argument.value {
                    self.declare(index);
                }
            }
        });
    }

    fn site(&mut self, place: Place) -> Site {
        self.program.site(place, None)
    }
}

impl Resolver<'_> {
    pub(super) fn convert(&mut self, firsts: &[Slot], kinds: &[Kind]) {
        let ordinals = &mut FxHashMap::default();
        for (id, group) in self.groups.iter().enumerate() {
            let kinds = &kinds[firsts[id].0..][..group[0].patterns.len()];
            let mut converter = Converter { program: &mut self.program, names: &self.names, kinds, ordinals };
            // Even a refused definition's symbols get their types, so that code which names them has no error.
            for equation in group {
                equation
                    .patterns
                    .iter()
                    .filter_map(|pattern| pattern.index.as_ref())
                    .for_each(|index| converter.declare(index));
                equation.body.iter().for_each(|body| converter.declare_within(body));
            }
            let healthy = group.iter().filter(|_| !self.refused.contains(&Owner::Definition(DefId(id))));
            let equations: Vec<_> =
                healthy.filter_map(|e| Some(converter.equation(e, e.body.as_ref()?))).collect::<Vec<_>>();
            let mut mentions: Vec<DefId> =
                equations.iter().flat_map(|equation| program::calls(&equation.body)).collect::<Vec<_>>();
            mentions.sort_items();
            mentions.dedup();
            self.program.declarations[id].mentions = mentions;
            let name = group[0].name.ident.to_string();
            self.program.system.definitions.push(Definition { name, parameters: kinds.to_vec(), equations });
        }
        for (position, claim) in
            self.claims.iter().enumerate().filter(|(at, _)| !self.refused.contains(&Owner::Claim(*at)))
        {
            let kinds = &kinds[firsts[firsts.len() - self.claims.len() + position].0..][..claim.variables.len()];
            let mut converter = Converter { program: &mut self.program, names: &self.names, kinds, ordinals };
            claim.sides.iter().for_each(|side| converter.declare_within(side));
            let [left, right] = claim.sides.each_ref().map(|side| converter.session(side));
            let variables =
                claim.variables.iter().zip(kinds).map(|(name, &kind)| Variable { name: name.text.clone(), kind });
            let ast::Claim { place, is_assumed, is_negated, relation, .. } = *claim;
            let claim = Claim { variables: variables.collect::<Vec<_>>(), relation, left, right };
            self.program.assertions.push(Assertion { claim, is_negated, is_assumed, place, checks: Vec::new() });
        }
    }
}

fn pattern_of(pattern: &ast::Pattern) -> Pattern {
    match (&pattern.index, &pattern.variable) {
        (None, _) | (Some(Index::Counter(0)), Some(_)) => Pattern::Any,
        (Some(Index::Counter(value)), None) => Pattern::Exactly(*value),
        (Some(Index::Counter(least)), Some(_)) => Pattern::AtLeast(*least),
        (Some(Index::Stack(symbols)), None) => Pattern::Whole(spelt(symbols)),
        (Some(Index::Stack(symbols)), Some(_)) if symbols.is_empty() => Pattern::Any,
        (Some(Index::Stack(symbols)), Some(_)) => Pattern::Top(spelt(symbols)),
    }
}

fn spelt(names: &[Name]) -> Vec<Symbol> {
    names.iter().map(|name| Symbol::new(&name.text)).collect::<Vec<_>>()
}
