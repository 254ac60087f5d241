//! Labels must differ within a choice, and so must what is generated from them.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use session_shades_theory::Label;

use crate::ast::{Branch, Carried, Form, Name, Session};
use crate::{Code, Diagnostic, LabelUse, naming};

/// The labels of one definition or claim.
#[derive(Default)]
pub(super) struct Labels<'a> {
    places: BTreeMap<Label, Vec<&'a Branch>>,
    by_variant: FxHashMap<String, &'a Name>,
}

impl<'a> Labels<'a> {
    /// Notes the labels in `session`, and gives the clashes.
    pub fn add(&mut self, session: &'a Session) -> Vec<Diagnostic> {
        let mut clashes = Vec::new();
        session.walk(&mut |session| {
            let Form::Choice(_, branches) = &session.form else { return };
            let mut by_hash: FxHashMap<u32, &Name> = FxHashMap::default();
            for branch in branches {
                let (name, label) = (&branch.label, Label::new(&branch.label.text));
                let variant = naming::variant(&label);
                let same_variant = *self.by_variant.entry(variant.clone()).or_insert(name);
                let clash = match by_hash.insert(naming::label_hash(&label), name) {
                    Some(first) if first.text == name.text => {
                        Some((first, format!("this choice has the label `{label}` twice")))
                    }
                    Some(first) => {
                        let help = "help: labels travel as a 32-bit hash of their spelling; rename one";
                        Some((first, format!("the labels `{}` and `{label}` have the same hash\n{help}", first.text)))
                    }
                    None if same_variant.text != name.text => {
                        let other = &same_variant.text;
                        Some((
                            same_variant,
                            format!("the labels `{other}` and `{label}` would both be the variant `{variant}`"),
                        ))
                    }
                    None => None,
                };
                clashes.extend(clash.map(|(first, message)| {
                    Diagnostic::new(Code::Duplicate, name.span(), message).with(first.span(), "the other is here")
                }));
                self.places.entry(label).or_default().push(branch);
            }
        });
        clashes
    }

    pub fn uses(self) -> BTreeMap<Label, LabelUse> {
        let merged = |places: Vec<&Branch>| {
            let carried = || places.iter().map(|branch| &branch.attributes);
            let docs =
                carried().map(|carried| &carried.docs).find(|docs| !docs.is_empty()).cloned().unwrap_or_default();
            LabelUse {
                spans: places.iter().map(|branch| branch.label.span()).collect(),
                docs,
                attributes: Carried::merged(carried()),
            }
        };
        self.places.into_iter().map(|(label, places)| (label, merged(places))).collect()
    }
}
