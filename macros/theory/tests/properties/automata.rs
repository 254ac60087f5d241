//! Automata that are not in normal form, against a direct run of each.

use fastrand::Rng;
use session_shades_theory::constructions::{Acceptance, Automaton, Contents, Error, Guard, Letter, Memory, Operation};
use session_shades_theory::constructions::{State, StateIndex, Transition};
use session_shades_theory::{Decider, Node, Symbol};

use crate::seeds;

/// Whether an accepting state is passed after the last letter.
fn accepts(automaton: &Automaton, word: &[Letter]) -> bool {
    let (mut state, mut stack, mut word) = (automaton.start, Vec::<Symbol>::new(), word);
    for _ in 0..2000 {
        if word.is_empty() && automaton.states[state.0].is_accepting {
            return true;
        }
        let applies = |transition: &&Transition| {
            let passes = |operation: &Operation| match &operation.guard {
                Guard::Any => true,
                Guard::Empty => stack.is_empty(),
                Guard::NonEmpty => !stack.is_empty(),
                Guard::Top(symbol) => stack.last() == Some(symbol),
                _ => unreachable!("the theory crate is of this version"),
            };
            transition.from == state
                && transition.operations.iter().all(passes)
                && (transition.read.is_none() || transition.read.as_ref() == word.first())
        };
        let Some(transition) = automaton.transitions.iter().find(applies) else { return false };
        for operation in &transition.operations {
            stack.truncate(stack.len() - usize::from(operation.pops));
            match &operation.pushes {
                Contents::Count(count) => stack.extend((0..*count).map(|_| Symbol::new("Unit"))),
                Contents::Symbols(symbols) => stack.extend(symbols.iter().rev().cloned()),
            }
        }
        (state, word) = (transition.to, &word[usize::from(transition.read.is_some())..]);
    }
    false
}

/// The first states read `&a`, `&b` and `&c`. The others move silently, mostly popping, and only some are accepting.
/// What is rejected goes to no state, so that the language is often a type's.
fn random_automaton(seed: u64) -> Automaton {
    let random = &mut Rng::with_seed(seed);
    let memory = [Memory::FiniteState, Memory::OneCounter, Memory::OneCounter, Memory::Pushdown, Memory::Pushdown]
        [seed as usize % 5];
    let symbols = ["X", "Y"].map(Symbol::new);
    let guards = match memory {
        Memory::FiniteState => vec![Guard::Any],
        Memory::OneCounter => vec![Guard::Empty, Guard::NonEmpty],
        _ => vec![Guard::Empty, Guard::Top(symbols[0].clone()), Guard::Top(symbols[1].clone())],
    };
    let (reading, count) = (random.usize(1..3), random.usize(4..8));
    let mut transitions = Vec::new();
    for (state, guard) in (0..count).flat_map(|state| guards.iter().map(move |guard| (state, guard))) {
        for read in if state < reading { vec![Some("&a"), Some("&b"), Some("&c")] } else { vec![None] } {
            let pops = *guard != Guard::Empty && random.u8(..6) < if read.is_none() { 5 } else { 1 };
            let length = if read.is_none() && random.u8(..6) > 0 { 0 } else { random.usize(..3) };
            let pushes = match memory {
                Memory::Pushdown => {
                    Contents::Symbols((0..length).map(|_| symbols[random.usize(..2)].clone()).collect())
                }
                _ => Contents::Count(length as u64),
            };
            let operations =
                memory.registers().iter().map(|_| Operation { guard: guard.clone(), pops, pushes: pushes.clone() });
            let stays_reading = read == Some("&a") || (read.is_none() && *guard == Guard::Empty);
            let to = if stays_reading { random.usize(..reading) } else { random.usize(..count) };
            if read.is_some() || random.u8(..5) > 0 {
                let (from, to, read) = (StateIndex(state), StateIndex(to), read.and_then(Letter::parse));
                transitions.push(Transition { from, read, to, operations: operations.collect() });
            }
        }
    }
    let states = (0..count)
        .map(|at| State { name: format!("q {at}"), is_accepting: random.u8(..20) < if at < reading { 19 } else { 1 } });
    let empty = if memory == Memory::Pushdown { Contents::Symbols(Vec::new()) } else { Contents::Count(0) };
    let contents = vec![empty; memory.registers().len()];
    Automaton { name: "Main".to_owned(), memory, states: states.collect(), start: StateIndex(0), contents, transitions }
}

#[test]
fn equations_have_the_language_of_their_automaton() {
    let letters = ["&a", "&b", "&c"].map(|text| Letter::parse(text).unwrap());
    let extended = |word: &[Letter]| letters.clone().map(|letter| [word, &[letter]].concat());
    let (mut types, mut others) = (0, 0);
    for seed in seeds(200) {
        let automaton = random_automaton(seed);
        match automaton.to_equations() {
            Ok(equations) => {
                let decider = Decider::new(&equations.system).unwrap();
                assert_eq!(decider.unguarded(), [], "seed {seed}");
                assert!(equations.system.definitions[1..].iter().all(|d| d.parameters == automaton.memory.registers()));
                let mut tree = decider.tree(&Node::Call(equations.root, Vec::new()).into()).unwrap();
                let (mut word, mut random) = (Vec::new(), Rng::with_seed(seed));
                for _ in 0..30 {
                    let mut next = extended(&word).to_vec();
                    next.retain(|word| {
                        let is_trace = tree.accepts(word) == Ok(Acceptance::Trace);
                        assert_eq!(is_trace, accepts(&automaton, word), "seed {seed}: {}", Letter::spell(word));
                        is_trace
                    });
                    word = random.choice(next).expect("a choice has a label");
                }
                types += 1;
            }
            Err(Error::NoType { word: Some(word), reason }) => {
                let goes_on = extended(&word).iter().any(|word| accepts(&automaton, word));
                let is_empty_rejected = word.is_empty() && !accepts(&automaton, &word);
                assert!(is_empty_rejected || goes_on != accepts(&automaton, &word), "seed {seed}: {reason}");
                others += 1;
            }
            Err(error) => panic!("seed {seed}: {error}"),
        }
    }
    println!("{types} automata were types, {others} were not");
    assert!(types > 0 && others > 0);
}
