//! Equations as source text.

use std::fmt::{self, Display, Formatter};

use super::{Argument, Counter, Data, DefId, Direction, Equation, Node, Pattern, Payload, Piece, Session, Stack};
use super::{Count, Sum, Symbol, System, Var, View};

impl System {
    /// A type in source notation. `variables` names its variables.
    pub fn show<'a>(&'a self, session: &'a Session, variables: &'a [String]) -> impl Display + 'a {
        Shown(move |f: &mut Formatter<'_>| Printer { system: self, variables }.session(f, session))
    }

    pub(crate) fn show_argument(&self, argument: &Argument) -> String {
        Shown(|f: &mut Formatter<'_>| Printer { system: self, variables: &[] }.argument(f, argument)).to_string()
    }

    /// One equation of `definition` in source notation, from `type` to `;`.
    pub fn show_equation<'a>(&'a self, definition: DefId, equation: &'a Equation) -> impl Display + 'a {
        Shown(move |f: &mut Formatter<'_>| {
            let (head, body) = (self.show_head(definition, equation), self.show(&equation.body, &equation.variables));
            write!(f, "type {head} = {body};")
        })
    }

    /// The left-hand side of an equation, such as `Dump<N + 1>`.
    pub fn show_head<'a>(&'a self, definition: DefId, equation: &'a Equation) -> impl Display + 'a {
        Shown(move |f: &mut Formatter<'_>| {
            let printer = Printer { system: self, variables: &equation.variables };
            f.write_str(&self[definition].name)?;
            applied(f, equation.patterns.iter().enumerate(), |f, (at, pattern)| printer.pattern(f, pattern, Var(at)))
        })
    }
}

/// All equations, one a line.
impl Display for System {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for (id, definition) in self.iter() {
            for equation in &definition.equations {
                writeln!(f, "{}", self.show_equation(id, equation))?;
            }
        }
        Ok(())
    }
}

impl Display for Direction {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Send { "!" } else { "?" })
    }
}

impl Display for View {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Select { "+" } else { "&" })
    }
}

struct Shown<F>(F);

impl<F: Fn(&mut Formatter<'_>) -> fmt::Result> Display for Shown<F> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0(f)
    }
}

struct Printer<'a> {
    system: &'a System,
    variables: &'a [String],
}

impl Printer<'_> {
    fn session(&self, f: &mut Formatter<'_>, session: &Session) -> fmt::Result {
        match &session.node {
            Node::End => f.write_str("end"),
            Node::Skip => f.write_str("skip"),
            Node::Var(var) | Node::Part(var) => f.write_str(self.name(*var)),
            Node::Count(count) => self.count(f, count),
            Node::Message(direction, Payload::Data(data)) => {
                write!(f, "{direction}")?;
                self.data(f, data)
            }
            Node::Message(direction, Payload::Session(inner)) => {
                write!(f, "{direction}")?;
                let is_name =
                    matches!(inner.node, Node::End | Node::Skip | Node::Var(_) | Node::Part(_) | Node::Call(..));
                self.bracketed(f, inner, !is_name)
            }
            Node::Choice(view, branches) => {
                write!(f, "{view}{{ ")?;
                separated(f, branches, |f, (label, branch)| {
                    write!(f, "{label}: ")?;
                    self.session(f, branch)
                })?;
                f.write_str(" }")
            }
            Node::Sequence(parts) => self.sequence(f, parts),
            Node::Dual(inner) => {
                f.write_str("dual ")?;
                self.bracketed(f, inner, matches!(inner.node, Node::Sequence(_) | Node::Message(..) | Node::Count(_)))
            }
            Node::Call(definition, arguments) => {
                f.write_str(&self.system[*definition].name)?;
                applied(f, arguments, |f, argument| self.argument(f, argument))
            }
        }
    }

    fn count(&self, f: &mut Formatter<'_>, Count { direction, var, name, width, then }: &Count) -> fmt::Result {
        write!(f, "{direction}({name}: {})", width.name())?;
        if then.node == Node::Skip {
            return Ok(());
        }
        let mut variables = self.variables.to_vec();
        variables.resize(variables.len().max(var.0 + 1), String::new());
        variables[var.0].clone_from(name);
        f.write_str(".")?;
        Printer { system: self.system, variables: &variables }.bracketed(f, then, has_semicolon(then))
    }

    fn sequence(&self, f: &mut Formatter<'_>, parts: &[Session]) -> fmt::Result {
        let Some((last, before)) = parts.split_last() else { return f.write_str("skip") };
        for part in before {
            self.session(f, part)?;
            f.write_str(if matches!(part.node, Node::Message(..)) { "." } else { "; " })?;
        }
        self.session(f, last)
    }

    fn bracketed(&self, f: &mut Formatter<'_>, session: &Session, needed: bool) -> fmt::Result {
        let (open, close) = if needed { ("(", ")") } else { ("", "") };
        f.write_str(open)?;
        self.session(f, session)?;
        f.write_str(close)
    }

    fn argument(&self, f: &mut Formatter<'_>, argument: &Argument) -> fmt::Result {
        match argument {
            Argument::Counter(counter) => self.counter(f, *counter),
            Argument::Stack(Stack { top, rest }) => self.stack(f, top, *rest),
            Argument::Session(session) | Argument::Continued(session) => self.session(f, session),
            Argument::Sum(Sum { terms, offset }) => {
                f.write_str(&terms.iter().map(|&var| self.name(var)).collect::<Vec<_>>().join(" + "))?;
                if *offset == 0 { Ok(()) } else { write!(f, " + {offset}") }
            }
            Argument::Data(data) => self.data(f, data),
        }
    }

    fn pattern(&self, f: &mut Formatter<'_>, pattern: &Pattern, var: Var) -> fmt::Result {
        match pattern {
            Pattern::Any => f.write_str(self.name(var)),
            Pattern::Exactly(offset) => self.counter(f, Counter { base: None, offset: *offset }),
            Pattern::AtLeast(offset) => self.counter(f, Counter { base: Some(var), offset: *offset }),
            Pattern::Whole(top) => self.stack(f, top, None),
            Pattern::Top(top) => self.stack(f, top, Some(var)),
        }
    }

    fn counter(&self, f: &mut Formatter<'_>, counter: Counter) -> fmt::Result {
        match (counter.base, counter.offset) {
            (None, offset) => write!(f, "{offset}"),
            (Some(var), 0) => f.write_str(self.name(var)),
            (Some(var), offset) => write!(f, "{} + {offset}", self.name(var)),
        }
    }

    fn stack(&self, f: &mut Formatter<'_>, top: &[Symbol], rest: Option<Var>) -> fmt::Result {
        if let ([], Some(var)) = (top, rest) {
            return f.write_str(self.name(var));
        }
        f.write_str("[")?;
        separated(f, top, |f, symbol| write!(f, "{symbol}"))?;
        if let Some(var) = rest {
            write!(f, ", ..{}", self.name(var))?;
        }
        f.write_str("]")
    }

    fn data(&self, f: &mut Formatter<'_>, data: &Data) -> fmt::Result {
        data.0.iter().try_for_each(|piece| match piece {
            Piece::Text(text) => f.write_str(text),
            Piece::Var(var) => f.write_str(self.name(*var)),
        })
    }

    fn name(&self, var: Var) -> &str {
        self.variables.get(var.0).map_or("_", String::as_str)
    }
}

/// Whether a type is shown as several steps.
fn has_semicolon(session: &Session) -> bool {
    let Node::Sequence(parts) = &session.node else { return false };
    let Some((last, before)) = parts.split_last() else { return false };
    before.iter().any(|part| !matches!(part.node, Node::Message(..))) || has_semicolon(last)
}

/// `<a, b>`, or nothing if there are no items.
fn applied<T>(
    f: &mut Formatter<'_>,
    items: impl IntoIterator<Item = T>,
    each: impl FnMut(&mut Formatter<'_>, T) -> fmt::Result,
) -> fmt::Result {
    let mut items = items.into_iter().peekable();
    if items.peek().is_none() {
        return Ok(());
    }
    f.write_str("<")?;
    separated(f, items, each)?;
    f.write_str(">")
}

fn separated<T>(
    f: &mut Formatter<'_>,
    items: impl IntoIterator<Item = T>,
    mut each: impl FnMut(&mut Formatter<'_>, T) -> fmt::Result,
) -> fmt::Result {
    items.into_iter().enumerate().try_for_each(|(at, item)| {
        f.write_str(if at == 0 { "" } else { ", " })?;
        each(f, item)
    })
}
