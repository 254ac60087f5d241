//! From text to the tokens of each invocation in it.

use std::path::Path;

use proc_macro2::{Span, TokenStream, TokenTree};
use session_shades_syntax::{Code, Diagnostic, Program, parse};

use crate::decode;
use crate::failure::Failure;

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
    pub fn read(path: &Path) -> Result<Self, Failure> {
        Ok(Self::new(path.display().to_string(), decode::read(path)?))
    }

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

    /// The body of each invocation. A file that is not Rust is one body.
    pub fn invocations(&self) -> Result<Vec<TokenStream>, Diagnostic> {
        let tokens = self.tokens.clone()?;
        let (mut found, mut is_rust) = (Vec::new(), self.name.ends_with(".rs"));
        let mut open =
            if self.text.contains("session_types") { vec![(tokens.clone().into_iter(), 0)] } else { Vec::new() };
        while let Some((trees, matched)) = open.last_mut() {
            match (trees.next(), std::mem::take(matched)) {
                (None, _) => _ = open.pop(),
                (Some(TokenTree::Ident(name)), _) if name == "session_types" => *matched = 1,
                (Some(TokenTree::Punct(bang)), 1) if bang.as_char() == '!' => *matched = 2,
                (Some(TokenTree::Group(body)), 2) => {
                    is_rust = true;
                    found.extend((!is_template(body.stream())).then(|| body.stream()));
                }
                (Some(TokenTree::Group(group)), _) => open.push((group.stream().into_iter(), 0)),
                _ => {}
            }
        }
        Ok(if is_rust { found } else { vec![tokens] })
    }
}

/// Whether these tokens are in a `macro_rules!` body and have gaps that only rustc can fill.
fn is_template(tokens: TokenStream) -> bool {
    let mut pending = vec![tokens];
    while let Some(tokens) = pending.pop() {
        for tree in tokens {
            match tree {
                TokenTree::Punct(punct) if punct.as_char() == '$' => return true,
                TokenTree::Group(group) => pending.push(group.stream()),
                _ => {}
            }
        }
    }
    false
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

/// Parses and resolves a body, with every `cfg` option taken to be set.
pub fn resolve(body: TokenStream) -> Program {
    parse(body, &|predicate| holds(predicate).all(|holds| holds)).resolve()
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
