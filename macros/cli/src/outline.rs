//! What a Rust file says of protocols: its invocations, and the modules and `use` items that give them their paths.

use std::rc::Rc;

use proc_macro2::{Delimiter, Group, Ident, TokenStream, TokenTree};

#[derive(Default)]
pub struct Outline {
    pub invocations: Vec<Invocation>,
    pub aliases: Vec<Alias>,
    pub file_modules: Vec<FileModule>,
    /// It has an invocation, be that only a template.
    pub has_our_macro: bool,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Scope {
    /// The `mod` blocks that it is in.
    pub modules: Vec<String>,
    pub functions: Vec<String>,
}

pub struct Invocation {
    pub scope: Scope,
    pub body: TokenStream,
    /// Where its brackets are, unless it is a whole file.
    pub brackets: Option<std::ops::Range<usize>>,
}

/// One name that a `use` item of Rust's brings into a module.
pub struct Alias {
    pub modules: Vec<String>,
    /// `None` for a `*`.
    pub name: Option<String>,
    pub path: Vec<String>,
    pub is_public: bool,
}

/// `mod name;`.
pub struct FileModule {
    /// The `mod` blocks that it is in, and its name.
    pub modules: Vec<String>,
    /// What its `#[path]` says.
    pub file: Option<String>,
}

/// What the last tokens were.
enum Last {
    Other,
    Mod,
    Module(String),
    Fn,
    /// A function's name, and some of its signature.
    Function(String),
    Pub,
    Use {
        is_public: bool,
        trees: Vec<TokenTree>,
    },
    OurName,
    OurCall,
}

impl Outline {
    pub fn of_body(body: TokenStream) -> Self {
        Self { invocations: vec![Invocation { scope: Scope::default(), body, brackets: None }], ..Self::default() }
    }

    pub fn of_rust(tokens: TokenStream) -> Self {
        // For each bracket that is open: its other tokens, what came last, and where it is.
        let (mut outline, mut open) =
            (Self::default(), vec![(tokens.into_iter(), Last::Other, Rc::new(Scope::default()))]);
        let mut file = None;
        while let Some((trees, last, scope)) = open.last_mut() {
            let Some(tree) = trees.next() else {
                open.pop();
                continue;
            };
            let before = std::mem::replace(last, Last::Other);
            match (tree, before) {
                (tree, Last::Use { is_public, trees }) if is(&tree, ';') => outline.add_use(scope, is_public, trees),
                // `use<..>` is a bound.
                (tree, Last::Use { is_public, mut trees }) if !is(&tree, '<') => {
                    trees.push(tree);
                    *last = Last::Use { is_public, trees };
                }
                (TokenTree::Group(group), Last::Pub) if group.delimiter() == Delimiter::Parenthesis => {
                    *last = Last::Pub
                }
                (TokenTree::Group(group), Last::Other) if path_attribute(&group).is_some() => {
                    file = path_attribute(&group)
                }
                (TokenTree::Group(body), Last::OurCall) => {
                    outline.has_our_macro = true;
                    let invocation = || Invocation {
                        scope: Scope::clone(scope),
                        body: body.stream(),
                        brackets: Some(body.span().byte_range()),
                    };
                    outline.invocations.extend((!is_template(body.stream())).then(invocation));
                }
                (TokenTree::Group(group), before) => {
                    let mut inner = scope.clone();
                    match before {
                        Last::Module(name) => {
                            file = None;
                            Rc::make_mut(&mut inner).modules.push(name);
                        }
                        Last::Function(name) if group.delimiter() == Delimiter::Brace => {
                            Rc::make_mut(&mut inner).functions.push(name);
                        }
                        Last::Function(_) => *last = before,
                        _ => {}
                    }
                    open.push((group.stream().into_iter(), Last::Other, inner));
                }
                (tree, Last::Module(name)) if is(&tree, ';') => {
                    let modules = [&scope.modules[..], &[name]].concat();
                    outline.file_modules.push(FileModule { modules, file: file.take() });
                }
                (tree, before @ Last::Function(_)) if !is(&tree, ';') => *last = before,
                (TokenTree::Ident(name), Last::Mod) => *last = Last::Module(unraw(&name)),
                (TokenTree::Ident(name), Last::Fn) => *last = Last::Function(unraw(&name)),
                (TokenTree::Ident(word), _) if word == "mod" => *last = Last::Mod,
                (TokenTree::Ident(word), _) if word == "fn" => *last = Last::Fn,
                (TokenTree::Ident(word), _) if word == "pub" => *last = Last::Pub,
                (TokenTree::Ident(word), before) if word == "use" => {
                    *last = Last::Use { is_public: matches!(before, Last::Pub), trees: Vec::new() };
                }
                (TokenTree::Ident(word), _) if word == "session_types" => *last = Last::OurName,
                (tree, Last::OurName) if is(&tree, '!') => *last = Last::OurCall,
                _ => {}
            }
        }
        outline
    }

    /// Adds the names of `a::b`, `a::b as c`, `a::*` or `a::{..}`, unless they are only a function's.
    fn add_use(&mut self, scope: &Scope, is_public: bool, trees: Vec<TokenTree>) {
        let mut pending = Vec::from_iter(scope.functions.is_empty().then_some((Vec::new(), trees)));
        while let Some((prefix, list)) = pending.pop() {
            for trees in list.split(|tree| is(tree, ',')) {
                let words =
                    trees.iter().filter_map(|tree| if let TokenTree::Ident(word) = tree { Some(word) } else { None });
                let mut path = prefix.clone();
                path.extend(words.clone().take_while(|word| *word != "as").map(unraw));
                path.pop_if(|last| last == "self" && !prefix.is_empty());
                let name = match trees.last() {
                    Some(TokenTree::Group(group)) => {
                        pending.push((path, group.stream().into_iter().collect()));
                        continue;
                    }
                    Some(TokenTree::Ident(name)) if name != "self" => Some(unraw(name)),
                    Some(TokenTree::Ident(_)) => path.last().cloned(),
                    Some(last) if is(last, '*') => None,
                    _ => continue,
                };
                self.aliases.push(Alias { modules: scope.modules.clone(), name, path, is_public });
            }
        }
    }
}

/// The file in `[path = "file"]`.
fn path_attribute(group: &Group) -> Option<String> {
    let trees = Vec::from_iter(group.stream().into_iter().take(4));
    let [TokenTree::Ident(name), equals, TokenTree::Literal(file)] = &trees[..] else { return None };
    let is_path = group.delimiter() == Delimiter::Bracket && name == "path" && is(equals, '=');
    is_path.then(|| file.to_string().trim_matches('"').to_owned())
}

fn is(tree: &TokenTree, wanted: char) -> bool {
    matches!(tree, TokenTree::Punct(punct) if punct.as_char() == wanted)
}

fn unraw(name: &Ident) -> String {
    name.to_string().replace("r#", "")
}

/// Whether these tokens are in a `macro_rules!` body and have gaps that only rustc can fill.
fn is_template(tokens: TokenStream) -> bool {
    let mut pending = vec![tokens];
    while let Some(tokens) = pending.pop() {
        for tree in tokens {
            match tree {
                TokenTree::Group(group) => pending.push(group.stream()),
                tree if is(&tree, '$') => return true,
                _ => {}
            }
        }
    }
    false
}
