//! A definition's equations, as its documentation shows them: laid out, and for rustdoc with links and a picture.

use session_shades_syntax::layout::{self, Style};
use session_shades_syntax::{Program, naming};
use session_shades_theory::{DefId, Label};

use super::docs::{MOST_LINES, name};
use crate::host::{Host, host};

/// What rustdoc shows without scrolling.
const WIDTH: usize = 80;
/// A longer equation is cut, as nobody would read it.
const LONGEST_EQUATION: usize = 10_000;

pub(super) fn equations(program: &Program, id: DefId) -> String {
    let equations = &program.system[id].equations;
    let mut text = String::new();
    for equation in equations.iter().take(MOST_LINES) {
        let line = session_shades_syntax::clipped(program.system.show_equation(id, equation), LONGEST_EQUATION);
        text += &match line.len() {
            ..=WIDTH | LONGEST_EQUATION.. => line + "\n",
            _ => {
                layout::on_lines(&layout::atoms_of_equation(&line), Style { width: WIDTH, margin: "", indent: "    " })
            }
        };
    }
    text.extend((equations.len() > MOST_LINES).then_some("…\n"));
    match host() {
        Host::Rustdoc => linked(program, id, text.trim_end()) + &picture(program, id).unwrap_or_default(),
        Host::Compiler | Host::Editor => format!("```text\n{text}```\n"),
    }
}

/// Markdown has no links within a block of code, so this is a paragraph that looks like one.
fn linked(program: &Program, id: DefId, text: &str) -> String {
    let mut html = r#"<code style="display: block; padding: 14px; white-space: pre; overflow-x: auto">"#.to_owned();
    let (is_in_word, mut at) = (|letter: char| letter.is_alphanumeric() || letter == '_', 0);
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let word = &rest[..rest.find(|letter| !is_in_word(letter)).unwrap_or(rest.len()).max(first.len_utf8())];
        let escaped = |letter: char| match letter {
            '\n' => "<br>".to_owned(),
            _ if letter.is_alphanumeric() => letter.to_string(),
            _ => format!("&#{};", u32::from(letter)),
        };
        let shown: String = word.chars().map(escaped).collect();
        html += &match target(program, id, &text[..at], word, &rest[word.len()..]) {
            Some(path) => format!("[{shown}]({path})"),
            None => shown,
        };
        at += word.len();
    }
    html + "</code>\n"
}

/// The item that a word of the equations names. An imported definition is not in Rust's scope, so it has none.
fn target(program: &Program, id: DefId, before: &str, word: &str, after: &str) -> Option<String> {
    let (declaration, label) = (&program.declarations[id.0], Label::new(word));
    if before.ends_with("::") || after.starts_with("::") {
        None
    } else if after.starts_with(':') {
        let choice = naming::choice_enum(&name(declaration));
        declaration.labels.contains_key(&label).then(|| format!("{choice}::{}", naming::variant(&label)))
    } else {
        let is_variable =
            program.system[id].equations.iter().any(|equation| equation.variables.iter().any(|name| name == word));
        let is_import = program.imports.iter().any(|import| program.system[*import].name == word);
        let is_symbol = program.symbols.keys().any(|symbol| symbol.as_str() == word);
        let is_payload =
            word.starts_with(char::is_uppercase) && word.contains(char::is_lowercase) && !is_import && !is_symbol;
        (!is_variable && (program.find(word).is_some() || is_payload)).then(|| format!("type@{word}"))
    }
}

#[cfg(not(feature = "diagrams"))]
fn picture(_: &Program, _: DefId) -> Option<String> {
    None
}

/// That of its automaton, from the least indices. Some protocols have none, or one too large to read.
#[cfg(feature = "diagrams")]
fn picture(program: &Program, id: DefId) -> Option<String> {
    use session_shades_syntax::pictures::{Palette, Picture, svg};
    use session_shades_theory::{Argument, Counter, Data, Kind, Node, Piece, Stack};

    let definition = &program.system[id];
    let argument = |(kind, name): (&Kind, &String)| match kind {
        Kind::Counter => Some(Argument::Counter(Counter { base: None, offset: 0 })),
        Kind::Stack => Some(Argument::Stack(Stack { top: Vec::new(), rest: None })),
        Kind::Data => Some(Argument::Data(Data(vec![Piece::Text(name.clone())]))),
        _ => None,
    };
    let arguments = definition.parameters.iter().zip(&definition.equations[0].variables).map(argument);
    let (root, decider) = (Node::Call(id, arguments.collect::<Option<_>>()?).into(), program.decider().ok()?);
    let (_, plain) = decider.formation(&[], &root).ok()?;
    let automaton = decider.for_plain(&plain).ok()?.automaton(&plain.roots[0]).ok()?;
    let svg = svg(&Picture::of_steps(&automaton), &Palette::RUSTDOC).ok()?;
    Some(format!("\n<div style=\"overflow-x: auto\">{}</div>\n", svg.replace('\n', "")))
}
