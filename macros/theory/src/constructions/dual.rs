//! The other side's equations, written without `dual`.

use rustc_hash::FxHashMap;

use super::namer::Namer;
use super::{Equations, Error, MAIN, bare_name};
use crate::constructions::unplaced;
use crate::{Argument, Data, Decider, DefId, Definition, Equation, Kind, Node, Pattern, Payload, Piece, Session};
use crate::{Count, Counter, Sum, System, Unknown, Var};

/// Arguments that are needed both ways round are written twice, at each level of their nesting.
const MOST_NODES: usize = 2_000_000;

impl Decider<'_> {
    /// Equations for the dual of a type, in the form of the original's.
    ///
    /// A definition's dual keeps its name. If payloads need the definition itself too, that is called `NameOriginal`.
    ///
    /// # Errors
    ///
    /// If the type is known not to be well formed.
    pub fn dual(&self, session: &Session) -> Result<Equations, Error> {
        self.tree(session)?;
        self.system().dual_equations(session)
    }
}

impl System {
    /// [`Decider::dual`] without its checks, so that the equations may have counts and parts.
    #[doc(hidden)]
    pub fn dual_equations(&self, session: &Session) -> Result<Equations, Error> {
        let source = self;
        let mut flipper = Flipper::new(source);
        let (body, mut definitions) = loop {
            flipper = Flipper { needs: flipper.needs, ..Flipper::new(source) };
            let body = flipper.session(session, true, None);
            let mut definitions = Vec::new();
            while let Some(&copy) = flipper.copies.get(definitions.len()) {
                definitions.push(flipper.definition(copy));
            }
            if flipper.nodes > MOST_NODES {
                return Err(Error::Unknown(Unknown::TooLarge));
            } else if flipper.is_stable {
                break (body, definitions);
            }
        };
        let mut namer = flipper.namer;
        definitions.iter().for_each(|definition| _ = namer.keep(&definition.name));
        for (definition, &(id, flipped)) in definitions.iter_mut().zip(&flipper.copies) {
            if !flipped && flipper.numbers.contains_key(&(id, true)) {
                definition.name = namer.fresh(&format!("{}Original", definition.name));
            }
        }
        if bare_name(source, session).is_some() {
            return Ok(Equations { system: System { definitions }, root: DefId(0) });
        }
        let equations = vec![unplaced(Vec::new(), Vec::new(), body)];
        definitions.push(Definition { name: namer.fresh(MAIN), parameters: Vec::new(), equations });
        Ok(Equations { root: DefId(definitions.len() - 1), system: System { definitions } })
    }
}

/// A definition, and whether its steps are flipped.
type Version = (DefId, bool);

struct Flipper<'a> {
    source: &'a System,
    /// The parameters of each copy: one of the original's, and for a session, whether it is passed flipped.
    needs: FxHashMap<Version, Vec<(Var, bool)>>,
    is_stable: bool,
    copies: Vec<Version>,
    numbers: FxHashMap<Version, DefId>,
    namer: Namer,
    nodes: usize,
}

impl<'a> Flipper<'a> {
    fn new(source: &'a System) -> Self {
        let (needs, copies, numbers, namer) = Default::default();
        Self { source, needs, is_stable: true, copies, numbers, namer, nodes: 0 }
    }

    fn parameters(&mut self, copy: Version) -> &mut Vec<(Var, bool)> {
        let kinds = self.source[copy.0].parameters.iter().enumerate();
        self.needs.entry(copy).or_insert_with(|| {
            kinds.map(|(at, &kind)| (Var(at), copy.1 && matches!(kind, Kind::Session | Kind::Part))).collect()
        })
    }

    fn definition(&mut self, copy: Version) -> Definition {
        let original = &self.source[copy.0];
        let bodies: Vec<Session> =
            original.equations.iter().map(|e| self.session(&e.body, copy.1, Some(copy))).collect();
        let parameters = self.parameters(copy).clone();
        let equation = |(equation, body): (&Equation, Session)| {
            let mut namer = Namer::default();
            equation.variables.iter().for_each(|name| _ = namer.keep(name));
            let counts = equation.variables.iter().skip(original.parameters.len()).cloned();
            let name = |(at, &(var, _)): (usize, &(Var, bool))| match equation.variables.get(var.0) {
                Some(name) if at == var.0 => name.clone(),
                name => namer.fresh(&format!("{}Other", name.map_or("", String::as_str))),
            };
            let patterns: Vec<Pattern> = parameters.iter().map(|(var, _)| equation.patterns[var.0].clone()).collect();
            Equation {
                patterns,
                variables: parameters.iter().enumerate().map(name).chain(counts).collect(),
                body,
                site: equation.site,
            }
        };
        Definition {
            name: original.name.clone(),
            parameters: parameters.iter().map(|(var, _)| original.parameters[var.0]).collect(),
            equations: original.equations.iter().zip(bodies).map(equation).collect(),
        }
    }

    fn session(&mut self, session: &Session, flipped: bool, owner: Option<Version>) -> Session {
        self.nodes += 1;
        let node = match &session.node {
            _ if self.nodes > MOST_NODES => Node::End,
            Node::End | Node::Skip => session.node.clone(),
            Node::Dual(inner) => return self.session(inner, !flipped, owner),
            Node::Var(var) => Node::Var(owner.map_or(*var, |owner| self.variable(owner, *var, flipped))),
            Node::Part(var) => Node::Part(owner.map_or(*var, |owner| self.variable(owner, *var, flipped))),
            Node::Count(count) => Node::Count(Box::new(Count {
                direction: if flipped { count.direction.flipped() } else { count.direction },
                var: self.counter(owner, count.var),
                name: count.name.clone(),
                width: count.width,
                then: self.session(&count.then, flipped, owner),
            })),
            Node::Sequence(parts) => {
                Node::Sequence(parts.iter().map(|part| self.session(part, flipped, owner)).collect())
            }
            Node::Choice(view, branches) => {
                let branches =
                    branches.iter().map(|(label, branch)| (label.clone(), self.session(branch, flipped, owner)));
                Node::Choice(if flipped { view.flipped() } else { *view }, branches.collect())
            }
            Node::Message(direction, payload) => {
                let payload = match payload {
                    Payload::Data(data) => Payload::Data(self.data(data)),
                    Payload::Session(inner) => Payload::Session(Box::new(self.session(inner, false, owner))),
                };
                Node::Message(if flipped { direction.flipped() } else { *direction }, payload)
            }
            Node::Call(id, arguments) => {
                let number = *self.numbers.entry((*id, flipped)).or_insert_with(|| {
                    self.copies.push((*id, flipped));
                    DefId(self.copies.len() - 1)
                });
                let parameters = self.parameters((*id, flipped)).clone().into_iter();
                let argument = |(var, flipped): (Var, bool)| match &arguments[var.0] {
                    Argument::Session(inner) => Argument::Session(self.session(inner, flipped, owner)),
                    Argument::Data(data) => Argument::Data(self.data(data)),
                    Argument::Continued(inner) => Argument::Continued(self.session(inner, flipped, owner)),
                    &Argument::Counter(Counter { base, offset }) => {
                        Argument::Counter(Counter { base: base.map(|var| self.counter(owner, var)), offset })
                    }
                    Argument::Sum(Sum { terms, offset }) => {
                        let terms = terms.iter().map(|&var| self.counter(owner, var)).collect();
                        Argument::Sum(Sum { terms, offset: *offset })
                    }
                    Argument::Stack(stack) => Argument::Stack(stack.clone()),
                };
                Node::Call(number, parameters.map(argument).collect())
            }
        };
        Session { node, site: session.site }
    }

    /// A parameter that is needed the other way round too is added at the end, and everything is written again.
    fn variable(&mut self, owner: Version, var: Var, flipped: bool) -> Var {
        let parameters = self.parameters(owner);
        if let Some(position) = parameters.iter().position(|&parameter| parameter == (var, flipped)) {
            return Var(position);
        }
        parameters.push((var, flipped));
        let added = Var(parameters.len() - 1);
        self.is_stable = false;
        added
    }

    /// The counters that counts bind come after the parameters, of which a copy may have more.
    fn counter(&mut self, owner: Option<Version>, var: Var) -> Var {
        let Some(owner) = owner else { return var };
        let beyond = var.0.checked_sub(self.source[owner.0].parameters.len());
        beyond.map_or(var, |beyond| Var(self.parameters(owner).len() + beyond))
    }

    fn data(&mut self, data: &Data) -> Data {
        for piece in &data.0 {
            if let Piece::Text(text) = piece {
                self.namer.avoid(text);
            }
        }
        data.clone()
    }
}
