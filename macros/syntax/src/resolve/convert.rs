//! From the syntax tree to the theory's types, once names and kinds are known to be right.

use session_shades_theory as theory;
use session_shades_theory::collections::Listed;
use theory::{Counter, Data, Kind, Label, Node, Pattern, Payload, Piece, Site, Stack, Symbol};

use super::Names;
use crate::ast::{self, Form, Index, Name, Value};
use crate::{Place, Program};

pub(super) struct Converter<'a> {
    pub program: &'a mut Program,
    pub names: &'a Names<'a>,
    /// The kind of each variable in scope.
    pub kinds: &'a [Kind],
}

impl Converter<'_> {
    pub fn equation(&mut self, equation: &ast::Equation, body: &ast::Session) -> theory::Equation {
        let name =
            |pattern: &ast::Pattern| pattern.variable.as_ref().map(|name| name.ident.to_string()).unwrap_or_default();
        theory::Equation {
            patterns: equation.patterns.iter().map(|pattern| self.pattern(pattern)).list(),
            variables: equation.patterns.iter().map(name).list(),
            site: self.site(equation.place),
            body: self.session(body),
        }
    }

    fn pattern(&mut self, pattern: &ast::Pattern) -> Pattern {
        match (&pattern.index, &pattern.variable) {
            (None, _) | (Some(Index::Counter(0)), Some(_)) => Pattern::Any,
            (Some(Index::Counter(value)), None) => Pattern::Exactly(*value),
            (Some(Index::Counter(least)), Some(_)) => Pattern::AtLeast(*least),
            (Some(Index::Stack(symbols)), None) => Pattern::Whole(self.symbols(symbols)),
            (Some(Index::Stack(symbols)), Some(_)) if symbols.is_empty() => Pattern::Any,
            (Some(Index::Stack(symbols)), Some(_)) => Pattern::Top(self.symbols(symbols)),
        }
    }

    pub fn session(&mut self, session: &ast::Session) -> theory::Session {
        let site = self.site(session.place);
        let node = match &session.form {
            Form::End => Node::End,
            Form::Skip => Node::Skip,
            Form::Var(var) => Node::Var(*var),
            Form::Dual(inner) => Node::Dual(Box::new(self.session(inner))),
            Form::Sequence(parts) => Node::Sequence(parts.iter().map(|part| self.session(part)).list()),
            Form::Choice(view, branches) => {
                Node::Choice(*view, branches.iter().map(|b| (Label::new(&b.label.text), self.session(&b.body))).list())
            }
            Form::Call(name, arguments) => {
                Node::Call(self.names[&name.text.as_str()], arguments.iter().map(|a| self.argument(a, site)).list())
            }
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
            Value::Session(inner) => To::Session(self.session(inner)),
            Value::Index(Index::Counter(offset), base) => To::Counter(Counter { base: *base, offset: *offset }),
            Value::Index(Index::Stack(symbols), rest) => To::Stack(Stack { top: self.symbols(symbols), rest: *rest }),
            Value::Rust(rust) => {
                self.program.rust_types.get_or_default(owner).push(rust.clone());
                To::Data(rust.data())
            }
            &Value::Var(var) => match self.kinds[var.0] {
                Kind::Counter => To::Counter(Counter { base: Some(var), offset: 0 }),
                Kind::Stack => To::Stack(Stack { top: Vec::new(), rest: Some(var) }),
                Kind::Session => To::Session(theory::Session { node: Node::Var(var), site: self.site(argument.place) }),
                Kind::Data => To::Data(Data(vec![Piece::Var(var)])),
                _ => unreachable!("the theory crate is of this version"),
            },
        }
    }

    fn symbols(&mut self, names: &[Name]) -> Vec<Symbol> {
        let symbol = |name: &Name| {
            self.program.symbols.get_or_insert(Symbol::new(&name.text), name.ident.clone());
            Symbol::new(&name.text)
        };
        names.iter().map(symbol).list()
    }

    fn site(&mut self, place: Place) -> Site {
        self.program.places.push(place);
        Site(self.program.places.len() - 1)
    }
}
