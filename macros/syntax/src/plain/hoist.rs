//! Making a definition of a type that is written inside another.

use session_shades_theory::ordering::Sort;
use session_shades_theory::{
    Argument, Counter, Data, Definition, Equation, Kind, Node, Pattern, Payload, Piece, Session, Site, Stack, Sum, Var,
};

/// The variables where a type is written.
#[derive(Clone, Copy)]
pub(super) struct Scope<'a> {
    /// The name of the definition.
    pub name: &'a str,
    /// Those that counts bind come after these.
    pub kinds: &'a [Kind],
    pub variables: &'a [String],
}

/// A variable, or several counters that are added, in order.
pub(super) type Form = Vec<Var>;

/// A type with a parameter for each variable or sum in it.
pub(super) struct Hoisted {
    /// What each parameter stands for, where the type was written.
    pub forms: Vec<Form>,
    pub kinds: Vec<Kind>,
    pub variables: Vec<String>,
    pub body: Session,
}

impl Hoisted {
    /// `body` must have no counts.
    pub fn new(mut body: Session, scope: Scope<'_>) -> Self {
        let mut forms: Vec<Form> = Vec::new();
        replace(&mut body, &mut |form| {
            Var(forms.iter().position(|other| *other == form).unwrap_or_else(|| {
                forms.push(form);
                forms.len() - 1
            }))
        });
        let kinds = forms.iter().map(|form| scope.kinds.get(form[0].0).copied().unwrap_or(Kind::Counter)).collect();
        let variables = forms.iter().map(|form| scope.variables.get(form[0].0).cloned().unwrap_or_default()).collect();
        Self { forms, kinds, variables, body }
    }

    /// The arguments that make it what was written, with the counter `zero` taken as 0.
    pub fn arguments(&self, zero: Option<Var>) -> Vec<Argument> {
        let argument = |(form, &kind): (&Form, &Kind)| match form
            .iter()
            .copied()
            .filter(|&var| Some(var) != zero)
            .collect::<Form>()
        {
            terms if terms.len() > 1 => Argument::Sum(Sum { terms, offset: 0 }),
            terms => terms.first().map_or(numeral(0), |&var| alone(var, kind)),
        };
        self.forms.iter().zip(&self.kinds).map(argument).collect()
    }

    /// Its own parameters, as they are when the counter `var` is greater by `more`.
    pub fn raised(&self, var: Var, more: u64) -> Vec<Argument> {
        let argument = |(at, form): (usize, &Form)| match form.iter().filter(|&&term| term == var).count() as u64 {
            0 => alone(Var(at), self.kinds[at]),
            times => Argument::Counter(Counter { base: Some(Var(at)), offset: times * more }),
        };
        self.forms.iter().enumerate().map(argument).collect()
    }

    /// A definition with its parameters.
    pub fn definition(&self, name: String, body: Session) -> Definition {
        let (patterns, site) = (vec![Pattern::Any; self.kinds.len()], body.site);
        let equations = vec![Equation { patterns, variables: self.variables.clone(), body, site }];
        Definition { name, parameters: self.kinds.clone(), equations }
    }
}

fn numeral(offset: u64) -> Argument {
    Argument::Counter(Counter { base: None, offset })
}

/// A variable as an argument.
pub(super) fn alone(var: Var, kind: Kind) -> Argument {
    match kind {
        Kind::Counter => Argument::Counter(Counter { base: Some(var), offset: 0 }),
        Kind::Stack => Argument::Stack(Stack { top: Vec::new(), rest: Some(var) }),
        Kind::Session => Argument::Session(Node::Var(var).into()),
        Kind::Part => Argument::Session(Node::Part(var).into()),
        _ => Argument::Data(Data(vec![Piece::Var(var)])),
    }
}

pub(super) fn at(site: Site, node: Node) -> Session {
    Session { node, site }
}

/// Puts a variable in the place of each variable and each sum.
pub(super) fn replace(session: &mut Session, new: &mut impl FnMut(Form) -> Var) {
    fn within(data: &mut Data, new: &mut impl FnMut(Form) -> Var) {
        for piece in &mut data.0 {
            if let Piece::Var(var) = piece {
                *var = new(vec![*var]);
            }
        }
    }
    session.walk_mut(&mut |session| match &mut session.node {
        Node::Var(var) | Node::Part(var) => *var = new(vec![*var]),
        Node::Message(_, Payload::Data(data)) => within(data, new),
        Node::Call(_, arguments) => {
            for argument in arguments {
                match argument {
                    Argument::Counter(Counter { base: Some(var), .. })
                    | Argument::Stack(Stack { rest: Some(var), .. }) => {
                        *var = new(vec![*var]);
                    }
                    Argument::Data(data) => within(data, new),
                    Argument::Sum(Sum { terms, offset }) => {
                        terms.sort_items();
                        *argument = Argument::Counter(Counter { base: Some(new(terms.clone())), offset: *offset });
                    }
                    _ => {}
                }
            }
        }
        _ => {}
    });
}
