//! Parts as plain equations: a definition is copied for each list of parts that it is given.
//!
//! An argument that is a part becomes a definition, and the copy takes that one's arguments as further parameters.

use rustc_hash::FxHashMap;
use session_shades_theory::{
    Argument, DefId, Definition, Equation, Invalid, Kind, Label, Node, Pattern, Payload, Session, Site, System, Var,
    View,
};

use super::hoist::{self, Hoisted, Scope, alone, at};
use super::{Cause, Draft, MAIN, Origin, Source};
use crate::limits;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Target {
    Variable(Label),
    Instance(DefId),
}

/// The value of a part.
#[derive(Clone)]
struct Value {
    target: Target,
    is_flipped: bool,
    arguments: Vec<Argument>,
}

/// A source, with the target of each parameter that is given a part, and whether that is flipped.
type Key = (usize, Vec<Option<(Target, bool)>>);

/// The equation that is being copied.
struct Context<'a> {
    /// `None` for a root.
    source: Option<usize>,
    scope: Scope<'a>,
    values: &'a [Option<Value>],
    owner: Option<DefId>,
    cause: Option<Cause>,
}

struct Expansion {
    sources: Vec<Source>,
    hoisted: FxHashMap<(Option<usize>, Session), (usize, Vec<Argument>)>,
    instances: FxHashMap<Key, DefId>,
    keys: Vec<Key>,
    system: System,
    origins: Vec<Origin>,
    /// How many types have been written for copies.
    size: usize,
}

/// The first `generic` sources keep their positions, with a variable for each of their parts.
pub(super) fn expand(draft: &mut Draft, generic: usize) -> Result<(System, Vec<Origin>), Invalid> {
    let (sources, (hoisted, instances, keys, system, origins)) =
        (std::mem::take(&mut draft.sources), Default::default());
    let mut expansion = Expansion { sources, hoisted, instances, keys, system, origins, size: 0 };
    let variable = |name: &str| Target::Variable(Label::of_part(name));
    for source in 0..generic {
        let Definition { parameters, equations, .. } = &expansion.sources[source].definition;
        let name = |position: usize| equations.first().map_or("_", |equation| &equation.variables[position]);
        let targets =
            parameters.iter().enumerate().map(|(at, &kind)| (kind == Kind::Part).then(|| (variable(name(at)), false)));
        expansion.instance((source, targets.collect()), None);
    }
    let (kinds, variables) = draft.scope();
    let value = |(position, &kind): (usize, &Kind)| {
        (kind == Kind::Part).then(|| Value {
            target: variable(&variables[position]),
            is_flipped: false,
            arguments: Vec::new(),
        })
    };
    let values: Vec<Option<Value>> = kinds.iter().enumerate().map(value).collect();
    let scope = Scope { name: MAIN, kinds: &kinds, variables: &variables };
    for root in &mut draft.roots {
        expansion.rewrite(root, &Context { source: None, scope, values: &values, owner: None, cause: None });
    }
    draft
        .variables
        .iter_mut()
        .filter(|variable| variable.kind == Kind::Part)
        .for_each(|part| part.kind = Kind::Session);
    let mut next = 0;
    while next < expansion.keys.len() {
        expansion.write(DefId(next));
        next += 1;
        if expansion.size > limits::COPIED_STEPS {
            let most = limits::COPIED_STEPS;
            return Err(Invalid::new(format!(
                "the definitions with parts come to more than {most} steps, with a copy for each use"
            )));
        }
    }
    Ok((expansion.system, expansion.origins))
}

impl Expansion {
    fn captured(&self, target: &Target) -> &[Kind] {
        match target {
            Target::Variable(_) => &[],
            Target::Instance(id) => &self.system[*id].parameters,
        }
    }

    fn instance(&mut self, key: Key, cause: Option<Cause>) -> DefId {
        if let Some(&id) = self.instances.get(&key) {
            return id;
        }
        let (Source { definition, owner, is_written }, targets) = (&self.sources[key.0], &key.1);
        let is_kept: Vec<bool> = targets.iter().map(Option::is_none).collect();
        let kept = definition.parameters.iter().zip(&is_kept).filter(|(_, is_kept)| **is_kept).map(|(kind, _)| kind);
        let parameters =
            kept.chain(targets.iter().flatten().flat_map(|(target, _)| self.captured(target))).copied().collect();
        let (id, cause) = (DefId(self.keys.len()), cause.filter(|_| is_kept.contains(&false)));
        self.origins.push(Origin { owner: *owner, is_written: *is_written, is_kept, cause });
        self.system.definitions.push(Definition { name: definition.name.clone(), parameters, equations: Vec::new() });
        self.instances.insert(key.clone(), id);
        self.keys.push(key);
        id
    }

    /// Gives an instance its equations.
    fn write(&mut self, id: DefId) {
        let ((source, targets), Origin { owner, cause, is_kept, .. }) =
            (self.keys[id.0].clone(), self.origins[id.0].clone());
        let Definition { name, parameters, equations } = self.sources[source].definition.clone();
        // For now the captured variables come after all the parameters.
        let mut spare = (parameters.len()..).map(Var);
        let mut value = |(target, is_flipped): (Target, bool)| {
            let arguments =
                self.captured(&target).iter().zip(&mut spare).map(|(&kind, var)| alone(var, kind)).collect();
            Value { target, is_flipped, arguments }
        };
        let values: Vec<Option<Value>> = targets.into_iter().map(|target| target.map(&mut value)).collect();
        let count = self.system[id].parameters.len();
        for Equation { patterns, variables, mut body, site } in equations {
            let scope = Scope { name: &name, kinds: &parameters, variables: &variables };
            self.rewrite(&mut body, &Context { source: Some(source), scope, values: &values, owner, cause });
            let dropped_before = |var: Var| is_kept.iter().take(var.0).filter(|&&is_kept| !is_kept).count();
            hoist::replace(&mut body, &mut |form| Var(form[0].0 - dropped_before(form[0])));
            let kept = patterns
                .into_iter()
                .zip(variables)
                .zip(&is_kept)
                .filter(|(_, is_kept)| **is_kept)
                .map(|(pair, _)| pair);
            let (patterns, variables) =
                kept.chain(std::iter::repeat((Pattern::Any, "_".to_owned()))).take(count).unzip();
            self.system.definitions[id.0].equations.push(Equation { patterns, variables, body, site });
        }
    }

    fn rewrite(&mut self, session: &mut Session, context: &Context<'_>) {
        self.size += usize::from(context.cause.is_some());
        match &mut session.node {
            Node::Var(var) | Node::Part(var) => {
                if let Some(value) = &context.values[var.0] {
                    session.node = value.clone().into_node(session.site);
                }
            }
            Node::Message(_, Payload::Session(inner)) | Node::Dual(inner) => self.rewrite(inner, context),
            Node::Choice(_, branches) => branches.iter_mut().for_each(|(_, branch)| self.rewrite(branch, context)),
            Node::Sequence(steps) => steps.iter_mut().for_each(|step| self.rewrite(step, context)),
            Node::Call(callee, arguments) => {
                (*callee, *arguments) = self.call(callee.0, std::mem::take(arguments), session.site, context);
            }
            _ => {}
        }
    }

    fn call(
        &mut self,
        source: usize,
        arguments: Vec<Argument>,
        site: Site,
        context: &Context<'_>,
    ) -> (DefId, Vec<Argument>) {
        let (mut targets, mut kept, mut captured) = (Vec::new(), Vec::new(), Vec::new());
        for (position, argument) in arguments.into_iter().enumerate() {
            let is_part = self.sources[source].definition.parameters[position] == Kind::Part;
            let value = match argument {
                Argument::Continued(inner) => self.value(inner, context),
                Argument::Session(inner) if is_part || context.has_continued_in(&inner) => self.value(inner, context),
                mut argument => {
                    if let Argument::Session(inner) = &mut argument {
                        self.rewrite(inner, context);
                    }
                    kept.push(argument);
                    targets.push(None);
                    continue;
                }
            };
            targets.push(Some((value.target, value.is_flipped)));
            captured.extend(value.arguments);
        }
        kept.append(&mut captured);
        self.size += if context.cause.is_some() { kept.len() } else { 0 };
        (self.instance((source, targets), context.cause.or(Some(Cause { owner: context.owner, site }))), kept)
    }

    fn value(&mut self, argument: Session, context: &Context<'_>) -> Value {
        if let Node::Var(var) | Node::Part(var) = argument.node
            && let Some(value) = &context.values[var.0]
        {
            return value.clone();
        } else if let Node::Dual(inner) = argument.node {
            let value = self.value(*inner, context);
            return Value { is_flipped: !value.is_flipped, ..value };
        }
        let site = argument.site;
        let (source, arguments) = self
            .hoisted
            .entry((context.source, argument))
            .or_insert_with_key(|(_, argument)| {
                let hoisted = Hoisted::new(argument.clone(), context.scope);
                let definition = hoisted.definition(format!("{}Part", context.scope.name), hoisted.body.clone());
                self.sources.push(Source { definition, owner: context.owner, is_written: false });
                (self.sources.len() - 1, hoisted.arguments(None))
            })
            .clone();
        let (instance, arguments) = self.call(source, arguments, site, context);
        Value { target: Target::Instance(instance), is_flipped: false, arguments }
    }
}

impl Context<'_> {
    /// Whether `session` has a whole parameter that was given [`Argument::Continued`].
    fn has_continued_in(&self, session: &Session) -> bool {
        let mut found = false;
        if self.values.iter().any(Option::is_some) {
            session.walk(&mut |inner| found |= matches!(inner.node, Node::Var(var) if self.values[var.0].is_some()));
        }
        found
    }
}

impl Value {
    fn into_node(self, site: Site) -> Node {
        let node = match self.target {
            Target::Variable(label) => Node::Choice(View::Select, vec![(label, at(site, Node::Skip))]),
            Target::Instance(id) => Node::Call(id, self.arguments),
        };
        if self.is_flipped { Node::Dual(Box::new(at(site, node))) } else { node }
    }
}
