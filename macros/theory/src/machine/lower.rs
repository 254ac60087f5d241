//! From equations to a machine. Only what the given types can reach is lowered.

use rustc_hash::FxHashMap;

use super::spelling::{self, Part};
use super::{Machine, Origin, Rule, Shape, State, StateId, SymbolId, Term, Top};
use crate::ordering::Sort;
use crate::{Argument, Data, DefId, EquationId, Kind, Node, Payload, Piece, Returns, Session, Site, Symbol};
use crate::{DEFAULT_FUEL, PayloadTexts, System, Variable};

/// How parameters that are Rust types are lowered.
#[derive(Clone, Copy)]
pub(crate) enum RustTypes<'a> {
    /// A definition is copied for each list of types that it is applied to, so a payload is just a spelling.
    /// The map gives the spelling that stands for another, where two are taken as one type.
    SpeltOut(&'a FxHashMap<String, String>),
    /// They stay parameters. This is the quickest, and serves where they are not compared.
    Parameters,
    /// The same, and each is a tree. This serves when a type grows without bound, as `Vec<T>` does in a recursion.
    Trees,
}

/// Past these, spelling out is taken never to end, and trees are used.
const LONGEST_SPELLING: usize = 8192;
const MOST_SPELT_COPIES: usize = 4096;

/// Arguments stay as they are written down to this depth, since a name would hide the parts that two of them share.
/// Beside an index they are named at once, as the translation takes deep ones for a second memory.
const DEEPEST_ARGUMENT: usize = 24;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Instance {
    pub definition: DefId,
    pub flipped: bool,
    spellings: Vec<String>,
}

#[derive(Clone)]
enum Binding {
    /// A parameter of the state. A session has two in a row: itself, and its dual.
    Slot(usize),
    Spelt(String),
}

/// What the variables mean while one equation, or one type of a claim, is lowered.
struct Scope<'a> {
    bindings: Vec<Binding>,
    names: &'a [String],
    slots: Vec<Kind>,
    origin: Origin,
    /// Arguments are lowered once for each polarity, which would double the work at each level of nesting.
    closed: FxHashMap<(*const Session, bool), Term>,
}

pub(crate) struct Lowering<'a> {
    pub(super) system: &'a System,
    returns: &'a Returns,
    rust_types: RustTypes<'a>,
    pub payload_texts: Option<&'a PayloadTexts>,
    pub machine: Machine,
    instances: FxHashMap<Instance, StateId>,
    pending: Vec<(Instance, StateId)>,
    symbols: FxHashMap<Symbol, SymbolId>,
    spelt_copies: usize,
    /// Patterns on many parameters at once can need a number of tests that is exponential in their size.
    pub(super) most_tests: u64,
    /// Set when the machine would be too large. It is then incomplete, and must not be used.
    pub overflowed: bool,
}

impl<'a> Lowering<'a> {
    pub fn new(system: &'a System, returns: &'a Returns, rust_types: RustTypes<'a>, fuel: u64) -> Self {
        let most_tests = fuel.max(DEFAULT_FUEL) / 10;
        let (machine, instances, pending, symbols) = Default::default();
        Self {
            system,
            returns,
            rust_types,
            payload_texts: None,
            machine,
            instances,
            pending,
            symbols,
            spelt_copies: 0,
            most_tests,
            overflowed: false,
        }
    }

    /// A term for `session`, or for its dual. The index variable at position `i` is `Var(i)`; the others are opaque.
    pub fn root(&mut self, variables: &[Variable], session: &Session, flipped: bool) -> Term {
        let kinds: Vec<Kind> = variables.iter().map(|variable| variable.kind).collect::<Vec<_>>();
        let names = Variable::names(variables);
        // No Rust type of the user's is spelt with a `$`.
        let spellings =
            names.iter().zip(&kinds).filter(|(_, kind)| **kind == Kind::Data).map(|(name, _)| format!("${name}"));
        let mut scope = self.scope(&kinds, spellings.collect::<Vec<_>>(), &names, Origin::default());
        let body = self.closed(&mut scope, session, flipped);
        let mut values = Vec::new();
        for (position, variable) in variables.iter().enumerate() {
            let origin = |text: String| Origin { text: Some(text.into()), site: session.site, ..Origin::default() };
            match variable.kind {
                Kind::Counter | Kind::Stack => values.push(self.machine.terms.var(position)),
                Kind::Session => values.extend([false, true].map(|flipped| {
                    self.constant(Shape::Opaque { variable: position, flipped }, origin(names[position].clone()))
                })),
                Kind::Part => unreachable!("notation has been refused"),
                Kind::Data if self.spells_out() => {}
                Kind::Data => {
                    let spelling = format!("${}", names[position]);
                    values.push(self.constant(Shape::Data(vec![spelling.clone()]), origin(spelling)));
                }
            }
        }
        self.drain();
        self.machine.terms.substitute(body, &values)
    }

    /// Lowers every definition. Only for [`RustTypes::Parameters`].
    pub fn everything(&mut self) {
        for (definition, _) in self.system.iter() {
            self.instance(Instance { definition, flipped: false, spellings: Vec::new() });
        }
        self.drain();
    }

    fn spells_out(&self) -> bool {
        matches!(self.rust_types, RustTypes::SpeltOut(_))
    }

    fn scope<'s>(&self, kinds: &[Kind], spellings: Vec<String>, names: &'s [String], origin: Origin) -> Scope<'s> {
        let (mut bindings, mut slots, mut spellings) = (Vec::new(), Vec::new(), spellings.into_iter());
        for &kind in kinds {
            if kind == Kind::Data && self.spells_out() {
                bindings.push(Binding::Spelt(spellings.next().unwrap_or_default()));
            } else {
                bindings.push(Binding::Slot(slots.len()));
                slots.extend(std::iter::repeat_n(kind, if kind == Kind::Session { 2 } else { 1 }));
            }
        }
        if origin.definition.is_some_and(|id| self.returns.definition(id)) {
            slots.push(Kind::Session);
        }
        Scope { bindings, names, slots, origin, closed: FxHashMap::default() }
    }

    fn instance_scope(&self, instance: &Instance, names: &'a [String]) -> Scope<'a> {
        let origin = Origin { definition: Some(instance.definition), ..Origin::default() };
        self.scope(&self.system[instance.definition].parameters, instance.spellings.clone(), names, origin)
    }

    fn instance(&mut self, instance: Instance) -> StateId {
        if let Some(&state) = self.instances.get(&instance) {
            return state;
        }
        self.spelt_copies += usize::from(!instance.spellings.is_empty());
        self.overflowed |= self.spelt_copies > MOST_SPELT_COPIES + 4 * self.system.definitions.len();
        let scope = self.instance_scope(&instance, &[]);
        let state = self.machine.reserve(scope.slots, scope.origin);
        self.instances.insert(instance.clone(), state);
        self.pending.push((instance, state));
        state
    }

    fn drain(&mut self) {
        while let Some((instance, entry)) = self.pending.pop().filter(|_| !self.overflowed) {
            let definition = &self.system[instance.definition];
            if !definition.has_patterns() && definition.equations.len() == 1 {
                self.equation(&instance, 0, entry);
                continue;
            }
            let scope = self.instance_scope(&instance, &[]);
            let bodies: Vec<StateId> = (0..definition.equations.len())
                .map(|position| {
                    let body = self.machine.reserve(scope.slots.clone(), scope.origin.clone());
                    self.equation(&instance, position, body);
                    body
                })
                .collect::<Vec<_>>();
            let slots = scope.bindings.iter().map(|binding| if let Binding::Slot(slot) = binding { *slot } else { 0 });
            self.dispatch(definition, &slots.collect::<Vec<_>>(), entry, &bodies);
        }
    }

    fn equation(&mut self, instance: &Instance, position: usize, state: StateId) {
        let id = EquationId { definition: instance.definition, position };
        let equation = &self.system[id];
        let mut scope = self.instance_scope(instance, &equation.variables);
        let body = if self.returns.definition(instance.definition) {
            let continuation = self.machine.terms.var(scope.slots.len() - 1);
            self.session(&mut scope, &equation.body, instance.flipped, Some(continuation))
        } else {
            self.session(&mut scope, &equation.body, instance.flipped, None)
        };
        let state = &mut self.machine.states[state.0];
        state.rule = Rule::Goto(body);
        (state.origin.equation, state.origin.site) = (Some(id), equation.site);
    }

    fn closed(&mut self, scope: &mut Scope<'_>, session: &Session, flipped: bool) -> Term {
        if let Some(&term) = scope.closed.get(&(session, flipped)) {
            return term;
        }
        let term = self.session(scope, session, flipped, None);
        let has_index = scope.slots.iter().any(|kind| kind.is_index());
        let is_kept = !has_index && self.machine.terms.depth(term) <= DEEPEST_ARGUMENT;
        let term = if is_kept { term } else { self.shallow(scope, term) };
        scope.closed.insert((session, flipped), term);
        term
    }

    /// `next` is what follows; with none, the session ends there.
    fn session(&mut self, scope: &mut Scope<'_>, session: &Session, flipped: bool, next: Option<Term>) -> Term {
        let site = session.site;
        match &session.node {
            Node::Part(_) | Node::Count(_) => unreachable!("notation has been refused"),
            Node::End => self.or_end(scope, None, site),
            Node::Skip => self.or_end(scope, next, site),
            Node::Dual(inner) => self.session(scope, inner, !flipped, next),
            Node::Var(var) => self.slot(scope, var.0, usize::from(flipped)),
            Node::Sequence(parts) => {
                let mut next = next;
                for part in self.returns.live_parts(parts).iter().rev() {
                    let after = next.map(|term| self.shallow(scope, term));
                    next = Some(self.session(scope, part, flipped, after));
                }
                self.or_end(scope, next, site)
            }
            Node::Message(direction, payload) => {
                let (payload, text) = match payload {
                    Payload::Data(data) => (self.data(scope, data, site), None),
                    Payload::Session(inner) => {
                        let written = self.payload_texts.and_then(|texts| texts.get(&site)).cloned();
                        let text = written.unwrap_or_else(|| self.system.show(inner, scope.names).to_string());
                        (self.closed(scope, inner, false), Some(text.into()))
                    }
                };
                let shape = self.machine.intern(Shape::Message(if flipped { direction.flipped() } else { *direction }));
                let rule = Rule::Step(shape, vec![payload, self.or_end(scope, next, site)]);
                self.local(scope, rule, Origin { site, text, ..scope.origin.clone() })
            }
            Node::Choice(view, branches) => {
                let mut branches: Vec<_> = branches.iter().collect::<Vec<_>>();
                branches.sort_items_by(|&(label, _)| label);
                let labels: Vec<_> = branches.iter().map(|(label, _)| label.clone()).collect();
                let shape = self.machine.intern(Shape::Choice(if flipped { view.flipped() } else { *view }, labels));
                let children: Vec<_> =
                    branches.iter().map(|(_, branch)| self.session(scope, branch, flipped, next)).collect();
                self.local(scope, Rule::Step(shape, children), Origin { site, ..scope.origin.clone() })
            }
            Node::Call(definition, arguments) => {
                let (mut values, mut spellings) = (Vec::new(), Vec::new());
                for argument in arguments {
                    match argument {
                        Argument::Sum(_) | Argument::Continued(_) => unreachable!("notation has been refused"),
                        Argument::Data(data) if self.spells_out() => spellings.push(self.spell(scope, data)),
                        Argument::Data(data) => values.push(self.data(scope, data, site)),
                        Argument::Session(inner) => {
                            values.extend([false, true].map(|flipped| self.closed(scope, inner, flipped)));
                        }
                        Argument::Counter(counter) => {
                            values.push(self.index(scope, &[Top::Units(counter.offset)], counter.base));
                        }
                        Argument::Stack(stack) => {
                            let tops: Vec<Top> = stack.top.iter().map(|symbol| self.symbol(symbol)).collect::<Vec<_>>();
                            values.push(self.index(scope, &tops, stack.rest));
                        }
                    }
                }
                if self.returns.definition(*definition) {
                    values.push(self.or_end(scope, next, site));
                }
                let state = self.instance(Instance { definition: *definition, flipped, spellings });
                self.machine.terms.apply(state, &values)
            }
        }
    }

    fn or_end(&mut self, scope: &Scope<'_>, next: Option<Term>, site: Site) -> Term {
        next.unwrap_or_else(|| self.constant(Shape::End, Origin { site, ..scope.origin.clone() }))
    }

    fn slot(&mut self, scope: &Scope<'_>, variable: usize, offset: usize) -> Term {
        let Binding::Slot(slot) = scope.bindings[variable] else { unreachable!("only Rust types are spelt out") };
        self.machine.terms.var(slot + offset)
    }

    fn index(&mut self, scope: &Scope<'_>, tops: &[Top], base: Option<crate::Var>) -> Term {
        let base = match base {
            Some(var) => self.slot(scope, var.0, 0),
            None => self.machine.terms.empty(),
        };
        tops.iter().rev().fold(base, |rest, &top| self.machine.terms.push(top, rest))
    }

    pub(super) fn symbol(&mut self, symbol: &Symbol) -> Top {
        Top::Symbol(*self.symbols.entry(symbol.clone()).or_insert_with(|| {
            self.machine.symbols.push(symbol.clone());
            SymbolId(self.machine.symbols.len() - 1)
        }))
    }

    fn spell(&mut self, scope: &Scope<'_>, data: &Data) -> String {
        let mut spelling = String::new();
        for piece in &data.0 {
            match piece {
                Piece::Text(text) => spelling.push_str(text),
                Piece::Var(var) => {
                    if let Binding::Spelt(text) = &scope.bindings[var.0] {
                        spelling.push_str(text);
                        self.overflowed |= spelling.len() > LONGEST_SPELLING;
                    }
                }
            }
        }
        spelling
    }

    fn data(&mut self, scope: &Scope<'_>, data: &Data, site: Site) -> Term {
        let origin = Origin { site, ..scope.origin.clone() };
        if let RustTypes::SpeltOut(same) = self.rust_types {
            let spelling = self.spell(scope, data);
            let origin = Origin { text: Some(spelling.as_str().into()), ..origin };
            return self.constant(Shape::Data(vec![same.get(&spelling).cloned().unwrap_or(spelling)]), origin);
        }
        let mut terms = Vec::new();
        for part in spelling::parts(data, matches!(self.rust_types, RustTypes::Trees)) {
            let term = match part {
                Part::Parameter(var) => self.slot(scope, var.0, 0),
                Part::Around(around) if around == ["", ""] => continue,
                Part::Around(around) => {
                    let children = terms.split_off(terms.len() + 1 - around.len());
                    let shape = self.machine.intern(Shape::Data(around));
                    self.local(scope, Rule::Step(shape, children), origin.clone())
                }
            };
            terms.push(term);
        }
        terms[0]
    }

    pub(super) fn constant(&mut self, shape: Shape, origin: Origin) -> Term {
        let rule = Rule::Step(self.machine.intern(shape), Vec::new());
        let state = self.machine.add(State { parameters: Vec::new(), rule, origin });
        self.machine.terms.apply(state, &[])
    }

    /// A new state with the scope's parameters, applied to them.
    fn local(&mut self, scope: &Scope<'_>, rule: Rule, origin: Origin) -> Term {
        let state = self.machine.add(State { parameters: scope.slots.clone(), rule, origin });
        self.machine.generic(state)
    }

    /// Names a deep term, so that rules stay shallow however long a sequence is.
    fn shallow(&mut self, scope: &Scope<'_>, term: Term) -> Term {
        if self.machine.terms.depth(term) <= 2 {
            term
        } else {
            self.local(scope, Rule::Goto(term), scope.origin.clone())
        }
    }
}
