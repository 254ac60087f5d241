//! The names and numbers that generated code has. Users' programs and the wire format depend on each of them.

use std::collections::BTreeMap;

use session_shades_theory::ordering::Sort;
use session_shades_theory::{Definition, Label, Pattern};

/// The number that a label travels as: the 32-bit FNV-1a hash of its UTF-8 spelling.
pub fn label_hash(label: &Label) -> u32 {
    label.as_str().bytes().fold(0x811c_9dc5, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
}

/// A label's variant: `add_out` is `AddOut`.
pub fn variant(label: &Label) -> String {
    let mut name = String::new();
    for word in label.as_str().split('_') {
        let mut letters = word.chars();
        name.extend(letters.next().into_iter().flat_map(char::to_uppercase).chain(letters));
    }
    match name.chars().next() {
        _ if name == "Self" => "Self_".to_owned(),
        Some(first) if first.is_alphabetic() => name,
        _ => format!("Label{name}"),
    }
}

/// The enum of a definition's labels.
pub fn choice_enum(definition: &str) -> String {
    format!("{}Choice", definition.trim_start_matches("r#"))
}

/// The enum of a definition's equations.
pub fn case_enum(definition: &str) -> String {
    format!("{}Case", definition.trim_start_matches("r#"))
}

/// The variant of each equation: `Zero`, `Succ`, `Empty`, `Give`, and for several patterns, theirs joined.
/// Where two would be alike, each catch-all in those is spelt `Any`, and then a number is added.
pub fn case_variants(definition: &Definition) -> Vec<String> {
    let name =
        |patterns: &[Pattern], any: &str| patterns.iter().map(|pattern| case_part(pattern, any)).collect::<String>();
    let mut order: Vec<usize> = (0..definition.equations.len()).collect::<Vec<_>>();
    order.sort_items_by(|&at| &definition.equations[at].patterns);
    let mut names: Vec<String> =
        definition.equations.iter().map(|equation| name(&equation.patterns, "")).collect::<Vec<_>>();
    for is_last_resort in [false, true] {
        let mut alike = BTreeMap::<String, Vec<usize>>::new();
        order.iter().for_each(|&at| alike.entry(names[at].clone()).or_default().push(at));
        for (rank, &at) in alike.values().filter(|group| group.len() > 1).flat_map(|group| group.iter().enumerate()) {
            let full = name(&definition.equations[at].patterns, "Any");
            names[at] = if is_last_resort { format!("{full}_{}", rank + 1) } else { full };
        }
    }
    names
}

fn case_part(pattern: &Pattern, any: &str) -> String {
    let joined = |symbols: &[session_shades_theory::Symbol]| -> String {
        symbols.iter().map(|symbol| variant(&Label::new(symbol.as_str()))).collect()
    };
    match pattern {
        Pattern::Any => any.to_owned(),
        Pattern::Exactly(0) => "Zero".to_owned(),
        Pattern::Exactly(value) => format!("Is{value}"),
        Pattern::AtLeast(1) => "Succ".to_owned(),
        Pattern::AtLeast(least) => format!("AtLeast{least}"),
        Pattern::Whole(symbols) => joined(symbols) + "Empty",
        Pattern::Top(symbols) => joined(symbols),
        _ => unreachable!("the theory crate is of this version"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_hash_is_fnv_1a() {
        assert_eq!(label_hash(&Label::new("a")), 0xe40c_292c);
        assert_eq!(label_hash(&Label::new("foobar")), 0xbf9c_f968);
    }

    #[test]
    fn variants_are_identifiers() {
        let names = ["add_out", "type", "self", "_1", "getURL", "élan"].map(|label| variant(&Label::new(label)));
        assert_eq!(names, ["AddOut", "Type", "Self_", "Label1", "GetURL", "Élan"]);
    }
}
