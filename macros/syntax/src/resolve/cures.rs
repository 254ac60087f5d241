//! What to tell someone whose name means nothing.

use session_shades_theory::Kind;

use super::{Owner, Resolver};
use crate::ast::Name;
use crate::parse::scope_help;
use crate::suggest;

/// Looking for a near name costs time for each definition, so it is done for the first few mistakes only.
const MOST_SUGGESTIONS: usize = 32;

/// Whether a name is surely meant as a Rust type, and is no misspelt session.
pub(super) fn is_rust_type(name: &str) -> bool {
    !name.starts_with(char::is_uppercase) || ["String", "Vec", "Option", "Result", "Box"].contains(&name)
}

impl Resolver<'_> {
    /// Lines of help for `name`, which stands in `owner` where something of the kind `wanted` must.
    pub(super) fn cure_for_unknown(&self, owner: Owner, name: &str, wanted: Kind) -> String {
        let (variables, counts): (Vec<&Name>, Vec<&Name>) = match owner {
            Owner::Claim(at) => (self.claims[at].variables.iter().collect(), self.claims[at].counts.iter().collect()),
            Owner::Definition(id) => {
                let equations = || self.groups[id.0].iter();
                let variables =
                    equations().flat_map(|equation| &equation.patterns).flat_map(|pattern| &pattern.variable);
                (variables.collect(), equations().flat_map(|equation| &equation.counts).collect())
            }
        };
        if wanted == Kind::Counter && counts.iter().any(|count| count.text == name) {
            return scope_help(name);
        }
        let variables = variables.into_iter().chain(counts).map(|variable| variable.text.as_str());
        let is_open = !wanted.is_index() && self.undefined.len() <= MOST_SUGGESTIONS;
        let sessions = is_open.then(|| self.names.keys().copied().chain(["end", "skip"])).into_iter().flatten();
        let near = suggest::help(name, variables.chain(sessions).filter(|&other| other != name));
        let import = format!(
            "\nhelp: define it here; or, if another invocation does, write `use path::to::{name};` inside this one"
        );
        match owner {
            _ if name == "Dual" => "\nhelp: within the macro, write `dual A`".to_owned(),
            _ if !near.is_empty() => near,
            _ if wanted.is_index() => format!(
                "\nhelp: bind it by `for<{name}>` in a claim, or in a pattern, as `{name} + 1` and `[A, ..{name}]` do"
            ),
            _ if is_rust_type(name) => format!("\nhelp: to send or receive a Rust type, write `!{name}` or `?{name}`"),
            Owner::Claim(_) => import + "\nnote: a claim goes in the invocation that defines or imports its types",
            Owner::Definition(_) => import,
        }
    }
}
