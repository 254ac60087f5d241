//! Whether the peers of an old definition fit the new one: they do if the old is a subtype of the new.

use std::collections::{HashSet, VecDeque};

use serde::Serialize;
use session_shades_syntax::{Decider, Diagnostic, Program, describe_fault, describe_parting};
use session_shades_theory::{self as theory, Argument, Claim, Counter, Data, DefId, Formation, Invalid, Kind, Node};
use session_shades_theory::{Pattern, Piece, Relation, Site, Stack, Symbol, Var, Variable};

use super::changes::{Change, Name};
use crate::failure::Failure;

/// Of two verdicts on one definition, the greater stands.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    Added,
    Removed,
    Unchanged,
    Fits,
    FitsWhereTried,
    Unknown,
    Breaks,
}

#[derive(Serialize)]
pub struct Finding {
    pub name: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub scope: String,
    #[serde(skip)]
    pub is_ambiguous: bool,
    pub ok: bool,
    pub verdict: Verdict,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace: Option<Vec<String>>,
}

pub struct Judge<'a> {
    program: &'a Program,
    decider: Decider<'a>,
    denies_removal: bool,
}

/// How many indices an equation is tried at, if it has no proof.
const MOST_TRIES: usize = 64;

impl Finding {
    fn new(verdict: Verdict) -> Self {
        let (name, scope) = Default::default();
        Self { name, scope, is_ambiguous: false, ok: verdict < Verdict::Unknown, verdict, message: None, trace: None }
    }

    fn unknown(reason: impl ToString) -> Self {
        Self { message: Some(reason.to_string()), ..Self::new(Verdict::Unknown) }
    }

    fn breaks(message: &str, trace: Option<Vec<String>>) -> Self {
        Self { message: Some(message.replace("\nhelp: ", "\n")), trace, ..Self::new(Verdict::Breaks) }
    }
}

impl<'a> Judge<'a> {
    pub fn new(program: &'a Program, denies_removal: bool) -> Result<Self, Failure> {
        let decider = program.decider().map_err(|error| Failure::Refused(error.message))?;
        Ok(Self { program, decider, denies_removal })
    }

    pub fn finding(&self, name: Name, change: Change) -> Result<Finding, Failure> {
        let finding = match change {
            Change::None => Finding::new(Verdict::Unchanged),
            Change::Added => Finding::new(Verdict::Added),
            Change::Removed => Finding { ok: !self.denies_removal, ..Finding::new(Verdict::Removed) },
            Change::Lost(reason) => Finding::unknown(reason),
            Change::Edited { old, new } => {
                self.edit([old, new]).map_err(|error| Failure::Refused(error.to_string()))?
            }
        };
        Ok(Finding { name: name.text, scope: name.scope, is_ambiguous: name.is_ambiguous, ..finding })
    }

    /// For all arguments; or, where the old definition is not well formed for all, equation by equation.
    fn edit(&self, ids: [DefId; 2]) -> Result<Finding, Invalid> {
        let [old, new] = ids.map(|id| &self.program.system[id]);
        if old.parameters != new.parameters {
            return Ok(Finding::unknown("its parameters have changed; compare two of its uses with `shades subtype`"));
        } else if let Some(finding) = self.at(ids, &vec![Pattern::Any; old.parameters.len()])? {
            return Ok(finding);
        }
        let mut worst = Finding::new(Verdict::Fits);
        for equation in &old.equations {
            let found = match self.at(ids, &equation.patterns)? {
                Some(finding) => finding,
                None => self.where_tried(ids, &equation.patterns)?,
            };
            worst = if found.verdict > worst.verdict { found } else { worst };
        }
        Ok(worst)
    }

    /// The finding at the least indices that match. The very least may be one at which the old one is not well formed.
    fn where_tried(&self, ids: [DefId; 2], patterns: &[Pattern]) -> Result<Finding, Invalid> {
        let system = &self.program.system;
        let written =
            [&system[ids[0]]].into_iter().chain(&system.definitions).flat_map(|definition| &definition.equations);
        let mut symbols: Vec<Symbol> = Vec::new();
        for pattern in written.flat_map(|equation| &equation.patterns) {
            let (Pattern::Whole(top) | Pattern::Top(top)) = pattern else { continue };
            top.iter().for_each(|symbol| symbols.extend((!symbols.contains(symbol)).then(|| symbol.clone())));
        }
        let (mut pending, mut tried) = (VecDeque::from([patterns.to_vec()]), HashSet::new());
        while let Some(patterns) = pending.pop_front().filter(|_| tried.len() < MOST_TRIES) {
            let kinds = || patterns.iter().zip(&system[ids[0]].parameters);
            let least = Vec::from_iter(kinds().map(least_match));
            if !tried.insert(least.clone()) {
                continue;
            } else if let Some(finding) = self.at(ids, &least)?.filter(|finding| !finding.ok) {
                return Ok(finding);
            }
            for (position, (pattern, &kind)) in kinds().enumerate() {
                let with = |longer| [&patterns[..position], &[longer], &patterns[position + 1..]].concat();
                pending.extend(longer(pattern, kind, &symbols).into_iter().map(with));
            }
        }
        Ok(Finding::new(Verdict::FitsWhereTried))
    }

    /// The finding for all arguments that match; `None` if the old definition is not well formed for them all.
    fn at(&self, ids: [DefId; 2], patterns: &[Pattern]) -> Result<Option<Finding>, Invalid> {
        let (claim, place) = (self.claim(ids, patterns), self.program.place(Site::default()));
        Ok(Some(match self.decider.decide(&claim)? {
            theory::Verdict::Holds(_) => Finding::new(Verdict::Fits),
            theory::Verdict::Fails(difference) => {
                let Diagnostic { message, trace, .. } = describe_parting(self.program, &claim, place, &difference);
                Finding::breaks(message.split_once('\n').unwrap_or_default().1, trace)
            }
            theory::Verdict::IllFormed(fault) => {
                if self.decider.formation(&claim.variables, &claim.left)?.0 != Formation::WellFormed {
                    return Ok(None);
                }
                let Diagnostic { message, trace, .. } = describe_fault(self.program, "it now", place, &fault);
                Finding::breaks(message.split("\nhelp: ").next().unwrap_or_default(), trace)
            }
            theory::Verdict::Unknown(reason) => Finding::unknown(format!("{reason}\nhelp: try a larger `--fuel`")),
            _ => Finding::new(Verdict::Unknown),
        }))
    }

    fn claim(&self, ids: [DefId; 2], patterns: &[Pattern]) -> Claim {
        let (old, mut variables) = (&self.program.system[ids[0]], Vec::new());
        let mut variable = |name: String, kind| {
            variables.push(Variable { name, kind });
            Var(variables.len() - 1)
        };
        let argument = |(position, (pattern, &kind)): (usize, (&Pattern, &Kind))| {
            let mut names = old.equations.iter().map(|equation| &equation.variables[position]);
            let name = names
                .find(|name| !["", "_"].contains(&name.as_str()))
                .map_or_else(|| format!("X{position}"), String::clone);
            argument(pattern, kind, pattern.binds().then(|| variable(name, kind)))
        };
        let arguments = Vec::from_iter(patterns.iter().zip(&old.parameters).enumerate().map(argument));
        let [left, right] = ids.map(|id| Node::Call(id, arguments.clone()).into());
        Claim { variables, relation: Relation::Subtype, left, right }
    }
}

/// The argument that matches a pattern, with `var` for what that binds.
fn argument(pattern: &Pattern, kind: Kind, var: Option<Var>) -> Argument {
    match (pattern, kind, var) {
        (Pattern::Exactly(offset) | Pattern::AtLeast(offset), ..) => {
            Argument::Counter(Counter { base: var, offset: *offset })
        }
        (Pattern::Whole(top) | Pattern::Top(top), ..) => Argument::Stack(Stack { top: top.clone(), rest: var }),
        (_, Kind::Stack, _) => Argument::Stack(Stack { top: Vec::new(), rest: var }),
        (_, Kind::Data, Some(var)) => Argument::Data(Data(vec![Piece::Var(var)])),
        (_, Kind::Session, Some(var)) => Argument::Session(Node::Var(var).into()),
        (_, Kind::Part, Some(var)) => Argument::Session(Node::Part(var).into()),
        _ => Argument::Counter(Counter { base: var, offset: 0 }),
    }
}

/// A pattern for the least index that matches another.
fn least_match((pattern, kind): (&Pattern, &Kind)) -> Pattern {
    match (pattern, kind) {
        (Pattern::AtLeast(least), _) => Pattern::Exactly(*least),
        (Pattern::Top(top), _) => Pattern::Whole(top.clone()),
        (Pattern::Any, Kind::Counter) => Pattern::Exactly(0),
        (Pattern::Any, Kind::Stack) => Pattern::Whole(Vec::new()),
        _ => pattern.clone(),
    }
}

/// Patterns that between them match all that another does, but its least index.
fn longer(pattern: &Pattern, kind: Kind, symbols: &[Symbol]) -> Vec<Pattern> {
    let below =
        |top: &[Symbol]| symbols.iter().map(|next| Pattern::Top([top, std::slice::from_ref(next)].concat())).collect();
    match (pattern, kind) {
        (Pattern::AtLeast(least), _) => vec![Pattern::AtLeast(least + 1)],
        (Pattern::Any, Kind::Counter) => vec![Pattern::AtLeast(1)],
        (Pattern::Top(top), _) => below(top),
        (Pattern::Any, Kind::Stack) => below(&[]),
        _ => Vec::new(),
    }
}
