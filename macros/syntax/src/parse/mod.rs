//! From tokens to items. It refuses bad tokens and input past the limits, one item at a time.

mod attributes;
mod cursor;
mod index;
mod session;

use attributes::{Attribute, Configuration, InvocationOptions};
use cursor::{Cursor, Parse};
use proc_macro2::{Delimiter, Span, TokenStream};
use session::Context;
use session_shades_theory::Relation;
use session_shades_theory::collections::HashSet;

use crate::ast::{Attributes, Claim, Equation, Index, Name, Pattern};
use crate::token::{self, Token};
use crate::{Code, Diagnostic, Place, limits, suggest};

/// The items of an invocation.
#[derive(Default)]
pub struct Parsed {
    pub(crate) options: InvocationOptions,
    pub(crate) equations: Vec<Equation>,
    pub(crate) claims: Vec<Claim>,
    pub(crate) diagnostics: Vec<Diagnostic>,
}

/// Parses the body of an invocation. `is_on` says whether a `cfg` predicate holds.
pub fn parse(stream: TokenStream, is_on: &dyn Fn(TokenStream) -> bool) -> Parsed {
    let mut parsed = Parsed::default();
    let tokens = token::read(stream).unwrap_or_else(|diagnostic| {
        parsed.diagnostics.push(diagnostic);
        Vec::new()
    });
    let mut cursor = Cursor::new(&tokens, Span::call_site());
    while let Some(attribute) = Attribute::inner(&mut cursor) {
        parsed.diagnostics.extend(attribute.apply_to_invocation(&mut parsed.options).err());
    }
    let mut items = Vec::new();
    for tokens in split(cursor.rest) {
        match Item::begin(tokens, is_on) {
            Ok(item) => items.extend(item),
            Err(diagnostic) => parsed.diagnostics.push(diagnostic),
        }
    }
    let names = items.iter().filter_map(|item| item.definition.as_ref());
    let defined: HashSet<String> = names.map(|(_, name)| name.text.clone()).collect();
    let context = Context { defined: &defined, variables: &[], configuration: is_on, depth: 0 };
    for item in items {
        let end = item.tokens[item.tokens.len() - 1].span();
        let is_ended = item.tokens[item.tokens.len() - 1].is(';');
        let result = match item.definition.clone() {
            Some((visibility, name)) => item.equation(visibility, name, context, &mut parsed),
            None => item.claim(context).map(|claim| parsed.claims.push(claim)),
        };
        let unended =
            (!is_ended).then(|| Diagnostic::new(Code::Syntax, end, "expected `;` after this, to end the item"));
        parsed.diagnostics.extend(result.err().or(unended));
    }
    parsed
}

/// Cuts before each item, so that a mistake in one leaves the others whole.
fn split(tokens: &[Token]) -> Vec<&[Token]> {
    let (mut items, mut start, mut has_body) = (Vec::new(), 0, false);
    for (at, token) in tokens.iter().enumerate() {
        let is_path = tokens.get(at + 1).is_some_and(|next| next.is(':'));
        let is_keyword = matches!(token.ident(), Some("type" | "assert" | "assume")) && !is_path;
        let is_misspelt = at > 0 && tokens[at - 1].is(';') && is_no_step(&tokens[at..]);
        if has_body && (is_keyword || is_misspelt || token.is('#') || token.is_word("pub")) {
            items.push(&tokens[start..at]);
            (start, has_body) = (at, false);
        }
        has_body |= is_keyword || token.is(';') || token.is('=');
    }
    items.extend((start < tokens.len()).then(|| &tokens[start..]));
    items
}

/// Whether what follows a `;` is `Name = ..` or `typ Name ..`, and so an item with a bad start.
fn is_no_step(tokens: &[Token]) -> bool {
    let length = tokens.iter().position(|token| token.is(';')).unwrap_or(tokens.len());
    let mut outside = token::outside_angles(&tokens[..length]).map(|(_, token)| token);
    outside.next().is_some_and(|first| first.ident().is_some_and(|word| word != "dual"))
        && outside
            .next()
            .is_some_and(|second| second.is('=') || second.ident().is_some_and(|word| !STARTS.contains(&word)))
}

const STARTS: [&str; 4] = ["type", "assert", "assume", "pub"];

/// An item whose head has been read.
struct Item<'a> {
    tokens: &'a [Token],
    attributes: Vec<Attribute<'a>>,
    definition: Option<(syn::Visibility, Name)>,
    /// A definition whose `type` is missing or misspelt. Its name is still defined, and refused.
    flaw: Option<Diagnostic>,
    /// At the name of a definition, or at the keyword of a claim. It stops before the item's `;`.
    cursor: Cursor<'a>,
}

impl<'a> Item<'a> {
    /// `None` if a `cfg` turns the item off.
    fn begin(tokens: &'a [Token], configuration: Configuration<'_>) -> Parse<Option<Self>> {
        let last = &tokens[tokens.len() - 1];
        let mut cursor = Cursor::new(&tokens[..tokens.len() - usize::from(last.is(';'))], last.span());
        let Some(attributes) = Attribute::outer(&mut cursor, configuration)? else { return Ok(None) };
        if cursor.peek().is_some_and(|token| token.is_word("assert") || token.is_word("assume")) {
            return Ok(Some(Self { tokens, attributes, definition: None, flaw: None, cursor }));
        }
        let start = cursor;
        if cursor.eat_word("pub") {
            cursor.eat_group(Delimiter::Parenthesis);
        }
        let visibility = syn::parse2(token::stream_of(&start.rest[..start.rest.len() - cursor.rest.len()]))
            .map_err(|_| Diagnostic::new(Code::Syntax, start.span(), "this is not a visibility"))?;
        let mut flaw = None;
        if !cursor.eat_word("type") {
            let mut diagnostic = cursor.expected("`type`, `assert` or `assume`");
            diagnostic.message +=
                &suggest::help(cursor.peek().and_then(Token::ident).unwrap_or_default(), ["type", "assert", "assume"]);
            if !cursor.rest.iter().any(|token| token.is('=')) {
                return Err(diagnostic);
            }
            cursor.take(usize::from(cursor.rest.get(1).is_some_and(|token| token.ident().is_some())));
            flaw = Some(diagnostic);
        }
        let name = type_name(&mut cursor.clone(), "a name for the definition")
            .map_err(|error| flaw.clone().unwrap_or(error))?;
        Ok(Some(Self { tokens, attributes, definition: Some((visibility, name)), flaw, cursor }))
    }

    fn equation(
        mut self,
        visibility: syn::Visibility,
        name: Name,
        context: Context<'_>,
        parsed: &mut Parsed,
    ) -> Parse<()> {
        let (place, attributes) = (Place::from(name.span()), Attributes::default());
        parsed.equations.push(Equation { attributes, visibility, name, place, patterns: Vec::new(), body: None });
        let (cursor, last) = (&mut self.cursor, parsed.equations.len() - 1);
        let (start, equation) = (*cursor, &mut parsed.equations[last]);
        cursor.take(1);
        equation.patterns = angled(cursor, pattern)?;
        equation.place = cursor.place_since(start);
        self.flaw.map_or(Ok(()), Err)?;
        let variables = distinct(equation.patterns.iter().map(|pattern| pattern.variable.as_ref()), equation.place)?;
        self.attributes.iter().try_for_each(|attribute| attribute.apply_to_definition(&mut equation.attributes))?;
        cursor.expect('=', "`=`")?;
        let body = Context { variables: &variables, ..context }.session(cursor)?;
        cursor.expect_end("`;`")?;
        equation.body = Some(body);
        Ok(())
    }

    fn claim(mut self, context: Context<'_>) -> Parse<Claim> {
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
        } else {
            return Err(cursor.expected("`dual(A, B)` or `equiv(A, B)`"));
        };
        let mut inner = cursor.eat_group(Delimiter::Parenthesis).ok_or_else(|| cursor.expected("`(A, B)`"))?;
        let context = Context { variables: &names, ..context };
        let left = context.session(&mut inner)?;
        inner.expect(',', "`,` and a second type")?;
        let right = context.session(&mut inner)?;
        inner.eat(',');
        inner.expect_end("`)`, as a claim is about two types")?;
        cursor.expect_end("`;`")?;
        Ok(Claim { place, is_assumed, is_negated, relation, variables, sides: [left, right] })
    }
}

/// `<a, b>`, or nothing.
fn angled<'a, T>(cursor: &mut Cursor<'a>, mut item: impl FnMut(&mut Cursor<'a>) -> Parse<T>) -> Parse<Vec<T>> {
    let mut items = Vec::new();
    if cursor.eat('<') {
        while items.is_empty() || !cursor.eat('>') {
            if items.len() == limits::PARAMETERS {
                let message = format!("there may be at most {} parameters", limits::PARAMETERS);
                return Err(Diagnostic::new(Code::Limit, cursor.span(), message));
            }
            items.push(item(cursor)?);
            if !cursor.eat(',') && !cursor.peek().is_some_and(|token| token.is('>')) {
                let has_bound = cursor.peek().is_some_and(|token| token.is(':') || token.is('='));
                return Err(match has_bound {
                    true => cursor.expected_with_help("`,` or `>`", "a parameter takes no bound and no default"),
                    false => cursor.expected("`,` or `>`"),
                });
            }
        }
    }
    Ok(items)
}

fn pattern(cursor: &mut Cursor<'_>) -> Parse<Pattern> {
    let start = *cursor;
    let (index, variable) = match index::index(cursor)? {
        Some((index, variable)) => (Some(index), variable),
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

/// A name that a generated type can have.
fn type_name(cursor: &mut Cursor<'_>, wanted: &str) -> Parse<Name> {
    let name = cursor.name(wanted)?;
    usable(&name).map(|()| name)
}

fn usable(name: &Name) -> Parse<()> {
    let is_ours = matches!(name.text.as_str(), "end" | "skip" | "dual" | "assert" | "assume");
    let may_be_rusts = name.text == "Self" || !name.text.starts_with(char::is_uppercase);
    let is_rusts = may_be_rusts && syn::parse2::<syn::Ident>(quote::ToTokens::to_token_stream(&name.ident)).is_err();
    if is_ours || is_rusts {
        return Err(Diagnostic::new(
            Code::Syntax,
            name.span(),
            format!("`{}` is a keyword, and cannot be a name", name.text),
        ));
    }
    Ok(())
}
