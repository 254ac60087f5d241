//! Automata as JSON. `docs/command.md` describes the format, and every released version of it must stay readable.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use session_shades_syntax::RustType;
use session_shades_theory::constructions::{
    Automaton, Contents, Guard, Letter, Memory, Operation, State, StateIndex, Transition,
};
use session_shades_theory::{Kind, Symbol};

const FORMAT: &str = "session-shades-automaton";
const VERSION: u64 = 1;

#[derive(Deserialize)]
struct Header {
    format: Option<String>,
    version: Option<u64>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    format: String,
    version: u64,
    kind: String,
    #[serde(default)]
    name: Option<String>,
    start: Start,
    states: Vec<JsonState>,
    transitions: Vec<JsonTransition>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Start {
    state: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    counters: Vec<u64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    stack: Vec<String>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct JsonState {
    name: String,
    accepting: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct JsonTransition {
    from: String,
    read: Option<String>,
    to: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    counters: Vec<CounterUse>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    stack: Option<StackUse>,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct CounterUse {
    when: CounterGuard,
    add: i64,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum CounterGuard {
    #[default]
    Any,
    Zero,
    Positive,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct StackUse {
    when: StackGuard,
    pop: bool,
    push: Vec<String>,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum StackGuard {
    #[default]
    Any,
    Empty,
    NonEmpty,
    Top(String),
}

/// One state or transition a line, which suits both people and diffs.
pub fn write(automaton: &Automaton) -> String {
    fn text(value: &impl Serialize) -> String {
        serde_json::to_string(value).expect("these types have no maps, and so always serialise")
    }
    let name = |state: StateIndex| automaton.states[state.0].name.clone();
    let spelt = |symbols: &[Symbol]| symbols.iter().map(Symbol::to_string).collect();
    let mut start = Start { state: name(automaton.start), counters: Vec::new(), stack: Vec::new() };
    for contents in &automaton.contents {
        match contents {
            Contents::Count(count) => start.counters.push(*count),
            Contents::Symbols(symbols) => start.stack = spelt(symbols),
        }
    }
    let transition = |Transition { from, read, to, operations }: &Transition| {
        let read = read.as_ref().map(Letter::to_string);
        let mut json = JsonTransition { from: name(*from), read, to: name(*to), counters: Vec::new(), stack: None };
        for Operation { guard, pops, pushes } in operations {
            let (counter, stack) = match guard {
                Guard::Any => (CounterGuard::Any, StackGuard::Any),
                Guard::Empty => (CounterGuard::Zero, StackGuard::Empty),
                Guard::NonEmpty => (CounterGuard::Positive, StackGuard::NonEmpty),
                Guard::Top(symbol) => (CounterGuard::Positive, StackGuard::Top(symbol.to_string())),
                _ => unreachable!("the theory crate is of this version"),
            };
            match pushes {
                Contents::Count(count) => {
                    json.counters.push(CounterUse { when: counter, add: *count as i64 - i64::from(*pops) })
                }
                Contents::Symbols(symbols) => {
                    json.stack = Some(StackUse { when: stack, pop: *pops, push: spelt(symbols) })
                }
            }
        }
        text(&json)
    };
    let state = |state: &State| text(&JsonState { name: state.name.clone(), accepting: state.is_accepting });
    let list = |items: Vec<String>| format!("[\n    {}\n  ]", items.join(",\n    "));
    let fields = [
        ("format", text(&FORMAT)),
        ("version", text(&VERSION)),
        ("kind", text(&automaton.memory.name())),
        ("name", text(&automaton.name)),
        ("start", text(&start)),
        ("states", list(automaton.states.iter().map(state).collect())),
        ("transitions", list(automaton.transitions.iter().map(transition).collect())),
    ];
    format!("{{\n{}\n}}", fields.map(|(key, value)| format!("  \"{key}\": {value}")).join(",\n"))
}

pub fn read(text: &str) -> Result<Automaton, String> {
    match serde_json::from_str(text).map_err(|error| format!("this is not an automaton in JSON: {error}"))? {
        Header { format: Some(format), version: Some(VERSION) } if format == FORMAT => {}
        Header { format: Some(format), version: Some(version) } if format == FORMAT => {
            return Err(format!("the file has format version {version}, and this `shades` reads version {VERSION}"));
        }
        _ => {
            return Err(format!("an automaton has the fields `\"format\": \"{FORMAT}\"` and `\"version\": {VERSION}`"));
        }
    }
    let file: File = serde_json::from_str(text).map_err(|error| error.to_string())?;
    let memory = *Memory::ALL.iter().find(|memory| memory.name() == file.kind).ok_or_else(|| {
        format!(
            "`kind` must be one of {}",
            Memory::ALL.iter().map(|memory| memory.name()).collect::<Vec<_>>().join(", ")
        )
    })?;
    let mut indices = HashMap::new();
    for (position, state) in file.states.iter().enumerate() {
        if indices.insert(state.name.as_str(), StateIndex(position)).is_some() {
            return Err(format!("two states are called `{}`", state.name));
        }
    }
    let index = |name: &str| indices.get(name).copied().ok_or_else(|| format!("there is no state `{name}`"));
    let transition = |json: JsonTransition| {
        let read = json.read.as_deref().map(letter).transpose()?;
        Ok(Transition {
            from: index(&json.from)?,
            read,
            to: index(&json.to)?,
            operations: operations(memory, json.counters, json.stack)?,
        })
    };
    let numbered = |(at, json)| transition(json).map_err(|fault: String| format!("transition {}: {fault}", at + 1));
    let transitions = file.transitions.into_iter().enumerate().map(numbered).collect::<Result<_, _>>()?;
    let Start { state, counters, stack } = file.start;
    let counters = counters
        .into_iter()
        .map(|count| CounterUse { add: count.try_into().unwrap_or(i64::MAX), ..CounterUse::default() });
    let stack = (!stack.is_empty()).then(|| StackUse { push: stack, ..StackUse::default() });
    let at_start = operations(memory, counters.collect(), stack).map_err(|fault| format!("the start: {fault}"))?;
    Ok(Automaton {
        name: file.name.unwrap_or_else(|| "Main".to_owned()),
        memory,
        start: index(&state)?,
        contents: at_start.into_iter().map(|operation| operation.pushes).collect(),
        states: file.states.iter().map(|s| State { name: s.name.clone(), is_accepting: s.accepting }).collect(),
        transitions,
    })
}

/// A letter, with its Rust type, if it is one, in standard spelling.
pub fn letter(text: &str) -> Result<Letter, String> {
    match Letter::parse(text) {
        Some(Letter::Value(spelling)) => {
            let standard = spelling.parse().ok().and_then(RustType::spelling);
            standard.map(Letter::Value).ok_or_else(|| format!("`{spelling}` is not a Rust type"))
        }
        Some(letter) => Ok(letter),
        None => Err(format!(
            "`{text}` is not a letter; those are `&label`, `+label`, `!c`, `!d`, `?c`, `?d`, `end` and `:RustType`"
        )),
    }
}

/// What is left out is left alone.
fn operations(
    memory: Memory,
    mut counters: Vec<CounterUse>,
    stack: Option<StackUse>,
) -> Result<Vec<Operation>, String> {
    let has_stack = memory.registers() == [Kind::Stack];
    let count = if has_stack { 0 } else { memory.registers().len() };
    if (stack.is_some() && !has_stack) || (!counters.is_empty() && counters.len() != count) {
        return Err(format!(
            "a {} automaton has {count} counters and {} stack",
            memory.name(),
            if has_stack { "a" } else { "no" }
        ));
    }
    if has_stack {
        let StackUse { when, pop, push } = stack.unwrap_or_default();
        let guard = match when {
            StackGuard::Any => Guard::Any,
            StackGuard::Empty => Guard::Empty,
            StackGuard::NonEmpty => Guard::NonEmpty,
            StackGuard::Top(symbol) => Guard::Top(Symbol::new(&symbol)),
        };
        return Ok(vec![Operation {
            guard,
            pops: pop,
            pushes: Contents::Symbols(push.iter().map(|s| Symbol::new(s)).collect()),
        }]);
    }
    counters.resize(count, CounterUse::default());
    let operation = |CounterUse { when, add }| {
        let guard = match when {
            CounterGuard::Any => Guard::Any,
            CounterGuard::Zero => Guard::Empty,
            CounterGuard::Positive => Guard::NonEmpty,
        };
        let operation = Operation { guard, pops: add == -1, pushes: Contents::Count(add.max(0).unsigned_abs()) };
        (add >= -1).then_some(operation).ok_or_else(|| "`add` is at least -1".to_owned())
    };
    counters.into_iter().map(operation).collect()
}
