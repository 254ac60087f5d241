//! A definition is at least as visible as any that mentions it, as Rust allows no private type in a public step.

use std::cmp::Reverse;

use session_shades_syntax::{Declaration, Program};
use session_shades_theory::ordering::Sort;

pub(super) fn effective(program: &Program) -> Vec<&syn::Visibility> {
    let declarations = &program.declarations;
    let mut widest_first: Vec<usize> = (0..declarations.len()).collect();
    widest_first.sort_items_by(|&id| Reverse(Declaration::width(&declarations[id].visibility)));
    let mut visibilities = vec![None; declarations.len()];
    for source in widest_first {
        let mut pending = vec![source];
        while let Some(id) = pending.pop() {
            if visibilities[id].is_none() {
                visibilities[id] = Some(&declarations[source].visibility);
                pending.extend(declarations[id].mentions.iter().map(|mentioned| mentioned.0));
            }
        }
    }
    visibilities.into_iter().flatten().collect::<Vec<_>>()
}
