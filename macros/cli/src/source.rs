//! From text to the tokens of each invocation in it.

use proc_macro2::{Span, TokenStream, TokenTree};
use session_shades_syntax::{Code, Diagnostic, Parsed};

use crate::outline::{Invocation, Outline};

/// Text that spans can point into.
pub struct Source {
    pub name: String,
    pub text: String,
    pub tokens: Result<TokenStream, Diagnostic>,
    /// What spans in this text give as their file.
    id: String,
}

/// The paper's symbols, and others that get pasted, with our spelling of each.
const SPELLINGS: &[(&str, &str)] = &[
    ("⊕⨁", "`+`, as in `+{ a: end }`"),
    ("≐≔≝", "`=`, as in `type X = end;`"),
    ("⟨〈〈‹", "`<`, as in `X<0>`"),
    ("⟩〉〉›", "`>`, as in `X<0>`"),
    ("·⋅", "`.`, as in `!u8.end`"),
    ("≃≅≡", "`equiv`, as in `assert equiv(A, B);`"),
    ("⊥⟂", "`dual`, as in `assert dual(A, B);`"),
    ("…", "`..`, as in `[A, ..S]`"),
    ("“”", "`\"`"),
    ("‘’", "`'`"),
    ("＆", "`&`"),
];

impl Source {
    pub fn new(name: String, mut text: String) -> Self {
        if text.starts_with("#!/") {
            text.replace_range(..2, "//");
        }
        let tokens = text.parse::<TokenStream>().map_err(|error| not_tokens(&text, error.span()));
        let first = tokens
            .as_ref()
            .map_or_else(|error| Some(error.place.first), |tokens| tokens.clone().into_iter().next().map(|t| t.span()));
        Self { name, text, id: first.map(|span| span.file()).unwrap_or_default(), tokens }
    }

    pub fn has(&self, span: Span) -> bool {
        span.file() == self.id
    }

    /// Its invocations and Rust's items round them. A file that is not Rust is one body.
    pub fn outline(&self) -> Result<Outline, Diagnostic> {
        let tokens = self.tokens.clone()?;
        let is_rust = self.name.ends_with(".rs");
        let outline = (is_rust || self.text.contains("session_types")).then(|| Outline::of_rust(tokens.clone()));
        Ok(outline.filter(|outline| is_rust || outline.has_our_macro).unwrap_or_else(|| Outline::of_body(tokens)))
    }

    pub fn invocations(&self) -> Result<Vec<Invocation>, Diagnostic> {
        Ok(self.outline()?.invocations)
    }
}

fn not_tokens(text: &str, span: Span) -> Diagnostic {
    let found = text.get(span.byte_range().start..).and_then(|rest| rest.chars().next());
    let message = match (found, SPELLINGS.iter().find(|(theirs, _)| found.is_some_and(|found| theirs.contains(found))))
    {
        (Some(found), Some((_, ours))) => format!("`{found}` is not part of the language\nhelp: write {ours}"),
        (Some(open @ ('(' | '[' | '{')), _) => format!("this `{open}` is never closed"),
        (Some(close @ (')' | ']' | '}')), _) => {
            format!("this `{close}` does not match the last bracket that was opened")
        }
        (Some('"' | '\'' | '/'), _) => "this quotation or comment is never closed".to_owned(),
        (Some(found), _) => format!("`{}` (U+{:04X}) cannot start a token", found.escape_debug(), u32::from(found)),
        (None, _) => "the text stops in the middle of a token".to_owned(),
    };
    Diagnostic::new(Code::Syntax, span, message)
}

/// Parses a body, with every `cfg` option taken to be set.
pub fn parse(body: TokenStream) -> Parsed {
    session_shades_syntax::parse(body, &|predicate| holds(predicate).all(|holds| holds))
}

/// Whether each predicate of a list holds.
fn holds(list: TokenStream) -> impl Iterator<Item = bool> {
    let trees: Vec<TokenTree> = list.into_iter().collect();
    let predicates = trees.split(|tree| matches!(tree, TokenTree::Punct(comma) if comma.as_char() == ','));
    let one = |predicate: &[TokenTree]| match predicate {
        [TokenTree::Ident(name), TokenTree::Group(list)] if name == "any" => holds(list.stream()).any(|holds| holds),
        [TokenTree::Ident(name), TokenTree::Group(list)] => holds(list.stream()).all(|holds| holds) != (name == "not"),
        [TokenTree::Ident(name)] => name != "false",
        _ => true,
    };
    predicates.filter(|predicate| !predicate.is_empty()).map(one).collect::<Vec<_>>().into_iter()
}
