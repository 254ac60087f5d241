//! The conditions that every procedure relies on.

use std::fmt;

use super::{Argument, Data, Definition, Kind, Node, Pattern, Payload, Piece, Session, System, Var, Variable};
use crate::limits;
use crate::ordering::Sort;

/// A system or type that breaks the rules of the model, such as a call with the wrong number of arguments.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Invalid(String);

impl Invalid {
    #[doc(hidden)]
    pub fn new(reason: String) -> Self {
        Self(reason)
    }
}

impl fmt::Display for Invalid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Invalid {}

const NOTATION: &str = "a part or a count that has not been expanded";

type Checked = Result<(), &'static str>;

fn require(holds: bool, otherwise: &'static str) -> Checked {
    if holds { Ok(()) } else { Err(otherwise) }
}

impl System {
    pub(crate) fn validate(&self) -> Result<(), Invalid> {
        self.definitions.iter().try_for_each(|definition| {
            self.validate_definition(definition).map_err(|fault| Invalid(format!("`{}` has {fault}", definition.name)))
        })
    }

    pub(crate) fn validate_type(&self, variables: &[Variable], session: &Session) -> Result<(), Invalid> {
        let scope =
            Scope { system: self, kinds: variables.iter().map(|variable| Some(variable.kind)).collect::<Vec<_>>() };
        require(variables.len() <= limits::PARAMETERS, "too many variables")
            .and(require(variables.iter().all(|variable| variable.kind != Kind::Part), NOTATION))
            .and_then(|()| scope.session(session, 0))
            .map_err(|fault| Invalid(format!("the type has {fault}")))
    }

    fn validate_definition(&self, definition: &Definition) -> Checked {
        require(definition.parameters.len() <= limits::PARAMETERS, "too many parameters")?;
        require(!definition.parameters.contains(&Kind::Part), NOTATION)?;
        for equation in &definition.equations {
            require(equation.patterns.len() == definition.parameters.len(), "the wrong number of patterns")?;
            let columns = || equation.patterns.iter().zip(&definition.parameters);
            require(columns().all(|(pattern, &kind)| fits(pattern, kind)), "a pattern that its parameter cannot take")?;
            let kinds: Vec<_> = columns().map(|(pattern, &kind)| pattern.binds().then_some(kind)).collect();
            Scope { system: self, kinds }.session(&equation.body, 0)?;
        }
        require(definition.overlap().is_none(), "equations that overlap")
    }
}

impl Definition {
    /// The positions of two equations that apply to the same arguments, if there are any, the earlier first.
    #[doc(hidden)]
    pub fn overlap(&self) -> Option<(usize, usize)> {
        let patterns = |at: usize| &self.equations[at].patterns;
        // In this order the stacks that start with the same symbols stand together, so few pairs are compared.
        let key = |at: usize| match patterns(at).iter().find(|pattern| **pattern != Pattern::Any) {
            Some(Pattern::Whole(top) | Pattern::Top(top)) if self.has_one_index() => top.as_slice(),
            _ => &[],
        };
        let mut order: Vec<usize> = (0..self.equations.len()).collect::<Vec<_>>();
        order.sort_items_by(|&at| key(at));
        order.iter().enumerate().find_map(|(rank, &a)| {
            let mut near = order[rank + 1..].iter().take_while(|&&b| key(b).starts_with(key(a)));
            let &b = near.find(|&&b| patterns(a).iter().zip(patterns(b)).all(|(a, b)| a.overlaps(b)))?;
            Some((a.min(b), a.max(b)))
        })
    }

    fn has_one_index(&self) -> bool {
        self.parameters.iter().filter(|kind| kind.is_index()).count() == 1
    }
}

fn fits(pattern: &Pattern, kind: Kind) -> bool {
    match pattern {
        Pattern::Any => true,
        Pattern::Exactly(value) => kind == Kind::Counter && *value <= limits::PATTERN,
        Pattern::AtLeast(least) => kind == Kind::Counter && (1..=limits::PATTERN).contains(least),
        Pattern::Whole(top) => kind == Kind::Stack && top.len() as u64 <= limits::PATTERN,
        Pattern::Top(top) => kind == Kind::Stack && (1..=limits::PATTERN).contains(&(top.len() as u64)),
    }
}

struct Scope<'a> {
    system: &'a System,
    kinds: Vec<Option<Kind>>,
}

impl Scope<'_> {
    fn session(&self, session: &Session, depth: usize) -> Checked {
        // One written level is a sequence and the step in it.
        require(depth <= 2 * limits::NESTING + 2, "too deep a nesting")?;
        match &session.node {
            Node::End | Node::Skip => Ok(()),
            Node::Part(_) | Node::Count(_) => Err(NOTATION),
            Node::Var(var) => self.var(Some(*var), Kind::Session),
            Node::Message(_, Payload::Data(data)) => self.data(data),
            Node::Message(_, Payload::Session(inner)) | Node::Dual(inner) => self.session(inner, depth + 1),
            Node::Sequence(parts) => parts.iter().try_for_each(|part| self.session(part, depth + 1)),
            Node::Choice(_, branches) => {
                let mut labels: Vec<_> = branches.iter().map(|(label, _)| label).collect::<Vec<_>>();
                labels.sort_items();
                require(!labels.is_empty(), "an empty choice")?;
                require(labels.windows(2).all(|pair| pair[0] != pair[1]), "a label twice in one choice")?;
                branches.iter().try_for_each(|(_, branch)| self.session(branch, depth + 1))
            }
            Node::Call(id, arguments) => {
                let callee = self.system.definitions.get(id.0).ok_or("a call to no definition")?;
                require(arguments.len() == callee.parameters.len(), "a call with the wrong number of arguments")?;
                arguments.iter().zip(&callee.parameters).try_for_each(|(a, &kind)| self.argument(a, kind, depth))
            }
        }
    }

    fn argument(&self, argument: &Argument, kind: Kind, depth: usize) -> Checked {
        match (argument, kind) {
            (Argument::Counter(counter), Kind::Counter) => {
                require(counter.offset <= limits::NUMERAL, "too large a numeral")?;
                self.var(counter.base, kind)
            }
            (Argument::Stack(stack), Kind::Stack) => {
                require(stack.top.len() <= limits::STACK, "too long a stack")?;
                self.var(stack.rest, kind)
            }
            (Argument::Session(inner), Kind::Session) => self.session(inner, depth + 1),
            (Argument::Data(data), Kind::Data) => self.data(data),
            _ => Err("an argument of the wrong kind"),
        }
    }

    fn data(&self, data: &Data) -> Checked {
        data.0.iter().try_for_each(|piece| match piece {
            Piece::Text(_) => Ok(()),
            Piece::Var(var) => self.var(Some(*var), Kind::Data),
        })
    }

    fn var(&self, var: Option<Var>, kind: Kind) -> Checked {
        let is_bound = var.is_none_or(|var| self.kinds.get(var.0) == Some(&Some(kind)));
        require(is_bound, "a variable that is unbound or of the wrong kind")
    }
}
