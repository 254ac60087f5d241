//! One definition, claim or `use`.

use proc_macro2::Delimiter;
use session_shades_theory::Relation;

use super::attributes::{Attribute, Configuration};
use super::count::Counts;
use super::cursor::{Cursor, Parse};
use super::session::Context;
use super::{Parsed, Use, angled, imports, index, type_name, usable};
use crate::ast::{Attributes, Claim, Equation, Index, Name, Pattern};
use crate::token::{self, Token};
use crate::{Code, Diagnostic, Place, limits, suggest};

#[derive(Clone)]
pub(super) enum Head {
    Definition(syn::Visibility, Name),
    Claim,
    Use,
}

/// An item whose head has been read.
pub(super) struct Item<'a> {
    pub tokens: &'a [Token],
    attributes: Vec<Attribute<'a>>,
    pub head: Head,
    /// A mistake in the head, such as a misspelt `type`. The item's names are still known.
    flaw: Option<Diagnostic>,
    /// At the name of a definition, or at the keyword of another item. It stops before the item's `;`.
    cursor: Cursor<'a>,
}

impl<'a> Item<'a> {
    /// `None` if a `cfg` turns the item off.
    pub(super) fn begin(tokens: &'a [Token], configuration: Configuration<'_>) -> Parse<Option<Self>> {
        let last = &tokens[tokens.len() - 1];
        let mut cursor = Cursor::new(&tokens[..tokens.len() - usize::from(last.is(';'))], last.span());
        let Some(attributes) = Attribute::outer(&mut cursor, configuration)? else { return Ok(None) };
        if cursor.peek().is_some_and(|token| token.is_word("assert") || token.is_word("assume")) {
            return Ok(Some(Self { tokens, attributes, head: Head::Claim, flaw: None, cursor }));
        } else if cursor.peek().is_some_and(|token| token.is_word("use")) {
            return Ok(Some(Self { tokens, attributes, head: Head::Use, flaw: None, cursor }));
        }
        let start = cursor;
        if cursor.eat_word("pub") {
            cursor.eat_group(Delimiter::Parenthesis);
        }
        let visibility = syn::parse2(token::stream_of(&start.rest[..start.rest.len() - cursor.rest.len()]))
            .map_err(|_| Diagnostic::new(Code::Syntax, start.span(), "this is not a visibility"))?;
        if cursor.peek().is_some_and(|token| token.is_word("use")) {
            let message = "a `use` in the macro takes no visibility, as it brings no name into Rust's scope\n\
                           help: to re-export a definition, write `pub use` outside the macro";
            let flaw = Some(Diagnostic::new(Code::Syntax, start.span(), message));
            return Ok(Some(Self { tokens, attributes, head: Head::Use, flaw, cursor }));
        }
        let mut flaw = None;
        if !cursor.eat_word("type") {
            const WANTED: &str = "`type`, `use`, `assert` or `assume`";
            if matches!(cursor.peek().and_then(Token::ident), Some("struct" | "enum" | "impl" | "fn")) {
                return Err(cursor.expected_with_help(WANTED, "Rust items go outside the macro"));
            }
            let mut diagnostic = cursor.expected(WANTED);
            diagnostic.message += &suggest::help(
                cursor.peek().and_then(Token::ident).unwrap_or_default(),
                ["type", "use", "assert", "assume"],
            );
            if !cursor.rest.iter().any(|token| token.is('=')) {
                return Err(diagnostic);
            }
            cursor.take(usize::from(cursor.rest.get(1).is_some_and(|token| token.ident().is_some())));
            flaw = Some(diagnostic);
        }
        let name = type_name(&mut cursor.clone(), "a name for the definition")
            .map_err(|error| flaw.clone().unwrap_or(error))?;
        Ok(Some(Self { tokens, attributes, head: Head::Definition(visibility, name), flaw, cursor }))
    }

    pub(super) fn equation(
        mut self,
        visibility: syn::Visibility,
        name: Name,
        context: Context<'_>,
        parsed: &mut Parsed,
    ) -> Parse<()> {
        let (place, attributes) = (Place::from(name.span()), Attributes::default());
        parsed.equations.push(Equation {
            attributes,
            visibility,
            name,
            place,
            patterns: Vec::new(),
            counts: Vec::new(),
            body: None,
        });
        let (cursor, last) = (&mut self.cursor, parsed.equations.len() - 1);
        let (start, equation) = (*cursor, &mut parsed.equations[last]);
        cursor.take(1);
        equation.patterns = angled(cursor, pattern)?;
        equation.place = cursor.place_since(start);
        self.flaw.map_or(Ok(()), Err)?;
        let variables = distinct(equation.patterns.iter().map(|pattern| pattern.variable.as_ref()), equation.place)?;
        self.attributes.iter().try_for_each(|attribute| attribute.apply_to_definition(&mut equation.attributes))?;
        if cursor.peek().is_some_and(|token| token.is_word("where")) {
            return Err(cursor.expected_with_help(
                "`=`",
                "a parameter takes no bound; put it on the function that uses the protocol",
            ));
        }
        cursor.expect('=', "`=`")?;
        let counts = Counts::after(&variables);
        let body = Context { variables: &variables, counts: &counts, ..context }.session(cursor)?;
        cursor.expect_end("`;`")?;
        (equation.body, equation.counts) = (Some(body), counts.into_names());
        Ok(())
    }

    /// Adds the names that it imports, as far as they can be read.
    pub(super) fn imports(mut self, uses: &mut Vec<Use>) -> Parse<()> {
        self.cursor.take(1);
        imports::tree(&mut self.cursor, &[], uses)?;
        self.cursor.expect_end("`;`")?;
        self.flaw.map_or(Ok(()), Err)?;
        Attribute::only_docs(&self.attributes, "a `use`")
    }

    pub(super) fn claim(mut self, context: Context<'_>) -> Parse<Claim> {
        Attribute::only_docs(&self.attributes, "a claim")?;
        let (cursor, place) = (&mut self.cursor, Place::of(self.tokens));
        let place = Place { first: cursor.span(), ..place };
        let is_assumed = cursor.take(1)[0].is_word("assume");
        let is_quantified = cursor.eat_word("for");
        if is_quantified && !cursor.peek().is_some_and(|token| token.is('<')) {
            return Err(cursor.expected("`<` and the variables"));
        }
        let variables =
            if is_quantified { angled(cursor, |cursor| type_name(cursor, "a variable"))? } else { Vec::new() };
        let names = distinct(variables.iter().map(Some), place)?;
        let is_negated = cursor.eat('!');
        let relation = if cursor.eat_word("dual") {
            Relation::Dual
        } else if cursor.eat_word("equiv") {
            Relation::Equivalent
        } else if cursor.eat_word("subtype") {
            Relation::Subtype
        } else if cursor.eat_word("compatible") {
            Relation::Compatible
        } else {
            return Err(cursor.expected("`dual(A, B)`, `equiv(A, B)`, `subtype(A, B)` or `compatible(A, B)`"));
        };
        let mut inner = cursor.eat_group(Delimiter::Parenthesis).ok_or_else(|| cursor.expected("`(A, B)`"))?;
        let counts = Counts::after(&names);
        let context = Context { variables: &names, counts: &counts, ..context };
        let left = context.session(&mut inner)?;
        inner.expect(',', "`,` and a second type")?;
        let right = context.session(&mut inner)?;
        inner.eat(',');
        inner.expect_end("`)`, as a claim is about two types")?;
        cursor.expect_end("`;`")?;
        Ok(Claim {
            place,
            is_assumed,
            is_negated,
            relation,
            variables,
            counts: counts.into_names(),
            sides: [left, right],
        })
    }
}

fn pattern(cursor: &mut Cursor<'_>) -> Parse<Pattern> {
    let start = *cursor;
    if cursor.peek().is_some_and(|token| token.is('\'')) {
        return Err(
            cursor.expected_with_help("a parameter", "a protocol has no lifetimes, as its payloads are `'static`")
        );
    } else if cursor.peek().is_some_and(|token| token.is_word("const")) {
        return Err(cursor.expected_with_help(
            "a parameter",
            "for a counter write just `N`; for an array, make the whole Rust type a parameter",
        ));
    }
    let (index, variable) = match index::index(cursor)? {
        Some((_, variables)) if variables.len() > 1 => {
            let message = "a pattern binds one variable\nhelp: counters are added only on the right of `=`";
            return Err(Diagnostic::new(Code::Syntax, cursor.place_since(start), message));
        }
        Some((index, mut variables)) => (Some(index), variables.pop()),
        None => (None, Some(cursor.name("a variable, a counter such as `N + 1`, or a stack such as `[A, ..S]`")?)),
    };
    let place = cursor.place_since(start);
    if let Some(variable) = variable.as_ref().filter(|variable| variable.text != "_") {
        usable(variable)?;
    }
    let size = match &index {
        Some(Index::Counter(value)) => *value,
        Some(Index::Stack(symbols)) => symbols.len() as u64,
        None => 0,
    };
    if size > limits::PATTERN {
        let message = format!("a pattern may look at most {} deep into a counter or a stack", limits::PATTERN);
        return Err(Diagnostic::new(Code::Limit, place, message));
    }
    Ok(Pattern { place, variable, index })
}

/// The name of each variable, or an empty one where there is none.
fn distinct<'a>(variables: impl Iterator<Item = Option<&'a Name>>, place: Place) -> Parse<Vec<String>> {
    let mut names = Vec::new();
    for variable in variables {
        let name = variable.map(|name| name.text.clone()).filter(|name| name != "_").unwrap_or_default();
        if !name.is_empty() && names.contains(&name) {
            return Err(Diagnostic::new(Code::Duplicate, place, format!("the variable `{name}` is bound twice")));
        }
        names.push(name);
    }
    Ok(names)
}
