//! What is drawn, and the formats that another program lays out.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use session_shades_theory::Symbol;
use session_shades_theory::constructions::{Automaton, Contents, Guard, Letter, Operation, Transition};

/// What all the formats draw: one arrow for each pair of states, with a line of text for each transition.
pub struct Picture {
    pub(super) title: String,
    pub(super) states: Vec<String>,
    pub(super) start: usize,
    pub(super) start_label: String,
    pub(super) arrows: BTreeMap<(usize, usize), Vec<String>>,
}

impl Picture {
    /// That of an automaton.
    pub fn new(automaton: &Automaton) -> Self {
        Self::of(automaton, automaton.transitions.iter().map(|transition| (transition, letter(transition))))
    }

    /// The same, but a message is one arrow with its Rust type, in place of the arrows that go into the payload.
    pub fn of_steps(automaton: &Automaton) -> Self {
        let mut leaving = vec![Vec::new(); automaton.states.len()];
        automaton.transitions.iter().for_each(|transition| leaving[transition.from.0].push(transition));
        let guards =
            |transition: &Transition| Vec::from_iter(transition.operations.iter().map(|step| step.guard.clone()));
        let payload = |message: &Transition| {
            let into =
                format!("{}d", letter(message).strip_suffix(['c', 'd']).filter(|sign| ["!", "?"].contains(sign))?);
            let into = leaving[message.from.0]
                .iter()
                .find(|other| letter(other) == into && guards(other) == guards(message))?;
            let [only] = leaving[into.to.0][..] else { return None };
            Some(letter(only).strip_prefix(':')?.to_owned())
        };
        let (mut steps, mut pending, mut seen) =
            (Vec::new(), vec![automaton.start.0], BTreeSet::from([automaton.start.0]));
        while let Some(state) = pending.pop() {
            for &transition in &leaving[state] {
                let text = match (letter(transition), payload(transition)) {
                    (read, Some(_)) if read.ends_with('d') => continue,
                    (read, Some(payload)) => format!("{}{payload}", &read[..1]),
                    (read, None) => read,
                };
                steps.push((transition, text));
                pending.extend(seen.insert(transition.to.0).then_some(transition.to.0));
            }
        }
        let (mut picture, kept) = (Self::of(automaton, steps.into_iter()), Vec::from_iter(seen));
        let position = |state: usize| kept.partition_point(|&other| other < state);
        picture.arrows =
            picture.arrows.into_iter().map(|((from, to), lines)| ((position(from), position(to)), lines)).collect();
        (picture.states, picture.start) =
            (kept.iter().map(|&state| picture.states[state].clone()).collect(), position(picture.start));
        picture
    }

    /// Each transition comes with the text of what it reads.
    fn of<'a>(automaton: &Automaton, transitions: impl Iterator<Item = (&'a Transition, String)>) -> Self {
        let mut arrows: BTreeMap<_, Vec<String>> = BTreeMap::new();
        for (transition, read) in transitions {
            arrows.entry((transition.from.0, transition.to.0)).or_default().push(label(transition, &read));
        }
        let contents = automaton.contents.iter().enumerate().map(|(register, contents)| match contents {
            Contents::Count(count) => format!("{} = {count}", COUNTERS[register]),
            Contents::Symbols(symbols) => format!("stack [{}]", spelt(symbols)),
        });
        Self {
            title: format!("{}: a {} automaton", automaton.name, automaton.memory.name()),
            states: automaton.states.iter().map(|state| state.name.clone()).collect(),
            start: automaton.start.0,
            start_label: ["start".to_owned()].into_iter().chain(contents).collect::<Vec<_>>().join(", "),
            arrows,
        }
    }

    /// For Graphviz.
    pub fn dot(&self) -> String {
        let quoted = |text: &str| text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
        let mut out = format!("digraph {{\n  label=\"{}\";\n  node [shape=box, style=rounded];\n", quoted(&self.title));
        _ = writeln!(out, "  start [shape=plain, label=\"{}\"];", quoted(&self.start_label));
        self.states
            .iter()
            .enumerate()
            .for_each(|(at, name)| _ = writeln!(out, "  q{at} [label=\"{}\"];", quoted(name)));
        _ = writeln!(out, "  start -> q{};", self.start);
        for ((from, to), lines) in &self.arrows {
            let label: String = lines.iter().map(|line| format!(" {}\\l", quoted(line))).collect();
            _ = writeln!(out, "  q{from} -> q{to} [label=\"{label}\"];");
        }
        out + "}"
    }

    /// As a flowchart.
    pub fn mermaid(&self) -> String {
        // Mermaid reads labels as HTML and Markdown, so all that is not plain becomes an entity.
        let plain = |letter: char| letter.is_alphanumeric() || " ,=!?".contains(letter);
        let quoted = |text: &str| -> String {
            text.chars()
                .map(|letter| if plain(letter) { letter.to_string() } else { format!("#{};", u32::from(letter)) })
                .collect()
        };
        let mut out = format!(
            "flowchart TB\n  start[\"{}\"] --> q{}\n  style start fill:none,stroke:none",
            quoted(&self.start_label),
            self.start
        );
        self.states.iter().enumerate().for_each(|(at, name)| _ = write!(out, "\n  q{at}([\"{}\"])", quoted(name)));
        for ((from, to), lines) in &self.arrows {
            _ = write!(
                out,
                "\n  q{from} -->|\"{}\"| q{to}",
                lines.iter().map(|line| quoted(line)).collect::<Vec<_>>().join("<br/>")
            );
        }
        out
    }
}

const COUNTERS: [&str; 2] = ["n", "m"];

fn spelt(symbols: &[Symbol]) -> String {
    symbols.iter().map(Symbol::as_str).collect::<Vec<_>>().join(", ")
}

fn letter(transition: &Transition) -> String {
    let mut text = Letter::spell(transition.read.as_slice());
    crate::marks::erase(&mut text);
    text
}

/// Such as `!c if n > 0 / n − 1`, or `&pop if top A / pop`.
fn label(transition: &Transition, read: &str) -> String {
    let (mut guards, mut effects) = (Vec::new(), Vec::new());
    for (Operation { guard, pops, pushes }, counter) in transition.operations.iter().zip(COUNTERS) {
        guards.extend(match (guard, pushes) {
            (Guard::Any, _) => None,
            (Guard::Top(symbol), _) => Some(format!("top {symbol}")),
            (Guard::Empty, Contents::Count(_)) => Some(format!("{counter} = 0")),
            (Guard::NonEmpty, Contents::Count(_)) => Some(format!("{counter} > 0")),
            (Guard::Empty, _) => Some("empty".to_owned()),
            (Guard::NonEmpty, _) => Some("not empty".to_owned()),
            _ => unreachable!("the theory crate is of this version"),
        });
        match pushes {
            Contents::Count(count) => {
                effects.extend(pops.then(|| format!("{counter} − 1")));
                effects.extend((*count > 0).then(|| format!("{counter} + {count}")));
            }
            Contents::Symbols(symbols) => {
                effects.extend(pops.then(|| "pop".to_owned()));
                effects.extend((!symbols.is_empty()).then(|| format!("push [{}]", spelt(symbols))));
            }
        }
    }
    let part = |before: &str, items: Vec<String>| {
        if items.is_empty() { String::new() } else { format!("{before}{}", items.join(", ")) }
    };
    format!("{read}{}{}", part(" if ", guards), part(" / ", effects))
}
