//! From text to the tokens of each invocation in it.

use proc_macro2::{Span, TokenStream, TokenTree};
use session_shades_syntax::{Code, Diagnostic, Parsed};

/// Text that spans can point into.
pub struct Source {
    pub name: String,
    pub text: String,
    pub tokens: Result<TokenStream, Diagnostic>,
    /// What spans in this text give as their file.
    id: String,
}

pub struct Invocation {
    /// The `mod` blocks that it is in.
    pub modules: Vec<String>,
    pub body: TokenStream,
}

/// What the last tokens of a Rust file were.
enum Last {
    Other,
    Mod,
    Module(String),
    OurName,
    OurCall,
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

    /// Each invocation. A file that is not Rust is one body.
    pub fn invocations(&self) -> Result<Vec<Invocation>, Diagnostic> {
        let tokens = self.tokens.clone()?;
        let (mut found, mut is_rust) = (Vec::new(), self.name.ends_with(".rs"));
        // For each bracket that is open: its other tokens, what came last, and whether it is a module's.
        let (mut open, mut modules) = (Vec::new(), Vec::new());
        open.extend(self.text.contains("session_types").then(|| (tokens.clone().into_iter(), Last::Other, false)));
        while let Some((trees, last, is_module)) = open.last_mut() {
            match (trees.next(), std::mem::replace(last, Last::Other)) {
                (None, _) => {
                    modules.truncate(modules.len() - usize::from(*is_module));
                    open.pop();
                }
                (Some(TokenTree::Ident(name)), Last::Mod) => *last = Last::Module(name.to_string().replace("r#", "")),
                (Some(TokenTree::Ident(name)), _) if name == "mod" => *last = Last::Mod,
                (Some(TokenTree::Ident(name)), _) if name == "session_types" => *last = Last::OurName,
                (Some(TokenTree::Punct(bang)), Last::OurName) if bang.as_char() == '!' => *last = Last::OurCall,
                (Some(TokenTree::Group(body)), Last::OurCall) => {
                    is_rust = true;
                    let invocation = || Invocation { modules: modules.clone(), body: body.stream() };
                    found.extend((!is_template(body.stream())).then(invocation));
                }
                (Some(TokenTree::Group(group)), last) => {
                    open.push((group.stream().into_iter(), Last::Other, matches!(last, Last::Module(_))));
                    modules.extend(if let Last::Module(name) = last { Some(name) } else { None });
                }
                _ => {}
            }
        }
        Ok(if is_rust { found } else { vec![Invocation { modules, body: tokens }] })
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
