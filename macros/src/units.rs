//! How one invocation's equations reach another.
//!
//! A macro sees only its own tokens. So beside each definition there is a `macro_rules!` of the same name, which passes
//! the text of its invocation on to a callback. An invocation with `use`s calls those of its paths, one after another,
//! and the last calls it back.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;
use std::sync::{LazyLock, Mutex, PoisonError};

use proc_macro2::{Ident, Literal, TokenStream, TokenTree};
use quote::{format_ident, quote};
use session_shades_syntax::{Link, Use};

use crate::invocation::inside;

/// What tells an invocation from every other, in any crate.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct UnitId(u64);

/// The invocations that have been expanded for this crate. Nothing else tells two with the same tokens apart.
static EXPANDED: Mutex<BTreeSet<UnitId>> = Mutex::new(BTreeSet::new());

/// What tells the crate that is being compiled from every other.
///
/// Two copies of a package may have one name and version, and an invocation with the same text, whose imports and
/// payloads are nonetheless each copy's own. Rustc tells those apart by `-C metadata`, and so do we. Unlike the
/// package's folder, that is the same on every machine.
static CRATE: LazyLock<u64> = LazyLock::new(|| {
    let names = ["CARGO_PKG_NAME", "CARGO_PKG_VERSION", "CARGO_CRATE_NAME", "CARGO_BIN_NAME"];
    let arguments = std::env::args_os().map(|argument| argument.to_string_lossy().into_owned());
    hash((names.map(std::env::var_os), naming_arguments(arguments)))
});

/// What rustc's arguments say of the crate's name and metadata. `@file` stands for the lines of that file.
fn naming_arguments(arguments: impl Iterator<Item = String>) -> Vec<String> {
    let lines = |argument: String| match argument.strip_prefix('@').map(std::fs::read_to_string) {
        Some(Ok(text)) => text.lines().map(str::to_owned).collect(),
        _ => vec![argument],
    };
    let mut follows_flag = false;
    let naming = |argument: String| {
        let is_name = std::mem::replace(&mut follows_flag, argument == "--crate-name");
        let option = argument.trim_start_matches("-C").trim_start_matches("--codegen=");
        if is_name || option.starts_with("metadata=") || argument.starts_with("--crate-name=") {
            return Some(argument);
        }
        // Without `--crate-name`, a crate is named after its file.
        Some(Path::new(argument.strip_suffix(".rs")?).file_name()?.to_string_lossy().into_owned())
    };
    arguments.flat_map(lines).filter_map(naming).collect()
}

impl UnitId {
    /// The id of a new invocation, which is none of those that it imports from.
    pub fn fresh(source: &str, imports: &Imports) -> Self {
        let mut id = Self(hash((*CRATE, source, &imports.links)));
        let mut expanded = EXPANDED.lock().unwrap_or_else(PoisonError::into_inner);
        while imports.units.iter().any(|unit| unit.id == id) || !expanded.insert(id) {
            id = Self(hash((id, expanded.len())));
        }
        id
    }

    pub fn is_foreign(self) -> bool {
        !EXPANDED.lock().unwrap_or_else(PoisonError::into_inner).contains(&self)
    }

    /// The name of an item that belongs to the invocation.
    pub fn item(self, what: impl std::fmt::Display) -> Ident {
        format_ident!("__session_shades_{:016x}_{}", self.0, what.to_string())
    }
}

/// It is the same in each run of one compiler.
pub(crate) fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// An invocation, as those that import from it know it.
pub(crate) struct Unit {
    pub id: UnitId,
    pub source: String,
    /// The invocation that each of its `use`s leads to, and the name there.
    pub links: Vec<(UnitId, String)>,
    pub refused: Vec<String>,
    /// The definitions that are Rust type aliases.
    pub aliases: Vec<String>,
}

impl Unit {
    /// A line for each field, and the source last.
    pub fn literal(&self) -> Literal {
        let Self { id, source, links, refused, aliases } = self;
        let links: Vec<String> = links.iter().map(|(id, name)| format!("{}:{name}", id.0)).collect();
        Literal::string(&format!(
            "{}\n{}\n{}\n{}\n{source}",
            id.0,
            links.join(" "),
            refused.join(" "),
            aliases.join(" ")
        ))
    }

    fn read(text: &str) -> Option<Self> {
        let mut lines = text.splitn(5, '\n');
        let mut words = || Some(lines.next()?.split_whitespace().map(str::to_owned).collect::<Vec<_>>());
        let link =
            |word: String| word.split_once(':').and_then(|(id, name)| Some((UnitId(id.parse().ok()?), name.into())));
        Some(Self {
            id: UnitId(words()?.first()?.parse().ok()?),
            links: words()?.into_iter().map(link).collect::<Option<_>>()?,
            refused: words()?,
            aliases: words()?,
            source: lines.next()?.to_owned(),
        })
    }
}

/// What the `use`s of an invocation have led to.
#[derive(Default)]
pub(crate) struct Imports {
    /// Each invocation that they lead to, directly or not, once.
    pub units: Vec<Unit>,
    pub links: Vec<(UnitId, String)>,
}

impl Imports {
    /// The call that asks each `use` in turn, and then gives `rest` and the answers to `last`.
    pub fn ask(uses: &[Use], last: &TokenStream, rest: &TokenStream) -> TokenStream {
        let mut paths = uses.iter().map(|import| {
            let mut path: Vec<TokenTree> = import.path.clone().into_iter().collect();
            if let Some(TokenTree::Ident(name)) = path.last_mut() {
                *name = macro_name(name);
            }
            TokenStream::from_iter(path)
        });
        let first = paths.next();
        quote!(#first! { #([#paths])* [#last] #rest })
    }

    /// An answer is a name, the unit that has it, and the units that that one imports.
    pub fn read(uses: &[Use], answers: impl Iterator<Item = TokenTree>) -> Option<Self> {
        let mut imports = Self::default();
        for (import, answer) in uses.iter().zip(answers) {
            let text = |tree: TokenTree| syn::parse2::<syn::LitStr>(tree.into()).ok().map(|text| text.value());
            let mut texts = inside(Some(answer)).into_iter().map(text);
            let name = Some(texts.next()??).filter(|name| !name.is_empty()).or_else(|| import.segments().pop())?;
            let units: Vec<Unit> = texts.map(|text| Unit::read(&text?)).collect::<Option<_>>()?;
            imports.links.push((units.first()?.id, name));
            for unit in units {
                if imports.position(unit.id).is_none() {
                    imports.units.push(unit);
                }
            }
        }
        Some(imports)
    }

    pub fn position(&self, id: UnitId) -> Option<usize> {
        self.units.iter().position(|unit| unit.id == id)
    }

    /// The links and the units, as the syntax crate takes them.
    pub fn resolved(&self) -> (Vec<Option<Link>>, Vec<session_shades_syntax::Unit>) {
        let links = |links: &[(UnitId, String)]| -> Vec<Option<Link>> {
            links.iter().map(|(id, name)| Some(Link { unit: self.position(*id)?, name: name.clone() })).collect()
        };
        let unit = |unit: &Unit| session_shades_syntax::Unit {
            source: unit.source.clone(),
            links: links(&unit.links),
            refused: unit.refused.clone(),
        };
        (links(&self.links), self.units.iter().map(unit).collect())
    }
}

/// The name of a definition's macro. One in lower case, such as `vec`, would make a standard macro ambiguous.
pub(crate) fn macro_name(definition: &Ident) -> Ident {
    match definition.to_string().trim_start_matches("r#").starts_with(char::is_uppercase) {
        true => definition.clone(),
        false => format_ident!("__session_shades_{}", definition),
    }
}
