//! Runs a protocol step by step, with real numbers in its counters. It shares nothing with the product.

use std::rc::Rc;

use super::types::{Protocol, Type, WIDTH};

/// A type, with the values of its variables.
#[derive(Clone)]
struct Closure<'a> {
    ty: &'a Type,
    counters: Vec<u64>,
    part: Option<Rc<Closure<'a>>>,
    is_flipped: bool,
}

/// What is left to do, the next thing last.
#[derive(Clone)]
pub struct Run<'a> {
    protocol: &'a Protocol,
    pending: Vec<Closure<'a>>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    End,
    Message(bool, &'static str),
    Choice(bool, usize),
    /// A part that has no value, and whether it is flipped.
    Part(bool),
    Missing,
    /// No step came in a long time.
    Silence,
}

impl<'a> Run<'a> {
    pub fn new(protocol: &'a Protocol) -> Self {
        Self::at(protocol, 0)
    }

    /// With this value for the root's counter.
    pub fn at(protocol: &'a Protocol, counter: u64) -> Self {
        Self {
            protocol,
            pending: vec![Closure { ty: &protocol.root, counters: vec![counter], part: None, is_flipped: false }],
        }
    }

    pub fn step(&mut self) -> Step {
        for _ in 0..2000 {
            let Some(top) = self.pending.last().cloned() else { return Step::End };
            let next = match top.ty {
                Type::End => return Step::End,
                Type::Message(acts, payload) => return Step::Message(*acts != top.is_flipped, payload),
                Type::Count(acts, _) => return Step::Message(*acts != top.is_flipped, WIDTH),
                Type::Choice(acts, branches) => return Step::Choice(*acts != top.is_flipped, branches.len()),
                Type::Skip => vec![],
                Type::Then(first, second) => vec![Closure { ty: second, ..top.clone() }, Closure { ty: first, ..top }],
                Type::Dual(inner) => vec![Closure { ty: inner, is_flipped: !top.is_flipped, ..top }],
                Type::Part => {
                    let Some(part) = top.part.as_deref().cloned() else { return Step::Part(top.is_flipped) };
                    vec![Closure { is_flipped: part.is_flipped != top.is_flipped, ..part }]
                }
                Type::Call(id, sum, part) => {
                    let value = sum.0.iter().map(|&term| top.counters[term]).fold(sum.1, u64::saturating_add);
                    let (zero, more) = &self.protocol.definitions[*id];
                    let Some(ty) = (if value == 0 { zero.as_ref() } else { Some(more) }) else { return Step::Missing };
                    let part = part.as_deref().map(|ty| Rc::new(Closure { ty, is_flipped: false, ..top.clone() }));
                    vec![Closure { ty, counters: vec![value.saturating_sub(1)], part, is_flipped: top.is_flipped }]
                }
            };
            self.pending.pop();
            self.pending.extend(next);
        }
        Step::Silence
    }

    /// Goes past the step that [`Run::step`] has shown, with this value or by the branch with this number.
    pub fn take(mut self, number: u64) -> Self {
        let mut top = self.pending.pop().unwrap();
        match top.ty {
            Type::Count(_, then) => {
                top.counters.push(number);
                self.pending.push(Closure { ty: then, ..top });
            }
            Type::Choice(_, branches) => self.pending.push(Closure { ty: &branches[number as usize], ..top }),
            _ => {}
        }
        self
    }
}
