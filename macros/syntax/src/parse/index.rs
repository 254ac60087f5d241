//! Counters and stacks, which are written alike in patterns and in arguments.

use proc_macro2::{Delimiter, TokenTree};

use super::cursor::{Cursor, Parse};
use super::type_name;
use crate::ast::{Index, Name};
use crate::token::{Token, TokenKind};
use crate::{Code, Diagnostic, Place, limits};

/// The counter or stack at the cursor and its variables, or `None` if something else is there.
pub(super) fn index(cursor: &mut Cursor<'_>) -> Parse<Option<(Index, Vec<Name>)>> {
    let is_counter = match cursor.rest {
        [first, ..] if matches!(first.kind, TokenKind::Literal) || first.is('-') => true,
        [first, next, ..] if first.is_word("s") && !matches!(next.kind, TokenKind::Punct(..)) => true,
        [first, next, ..] if first.is_word("z") => next.is(',') || next.is('>') || next.is('+'),
        [first, next, ..] if first.ident().is_some() => next.is('+') || next.is('-') || next.is('*'),
        _ => false,
    };
    if is_counter {
        let start = *cursor;
        let (offset, variables) = counter(cursor)?;
        if variables.len() > limits::PARAMETERS {
            let message = format!("a sum may have at most {} counters", limits::PARAMETERS);
            return Err(Diagnostic::new(Code::Limit, cursor.place_since(start), message));
        } else if offset > limits::NUMERAL {
            let message = format!("a numeral may be at most {}", limits::NUMERAL);
            return Err(Diagnostic::new(Code::Limit, cursor.place_since(start), message));
        }
        return Ok(Some((Index::Counter(offset), variables)));
    }
    // `[u8; 4]` is a Rust type.
    let is_stack = cursor.peek().is_some_and(Token::is_list);
    is_stack.then(|| cursor.eat_group(Delimiter::Bracket)).flatten().map(stack).transpose()
}

fn counter(cursor: &mut Cursor<'_>) -> Parse<(u64, Vec<Name>)> {
    const HELP: &str =
        "a counter is `3`, `N + 3` or `N + M`; to count down, match `N + 1` on the left and use `N` on the right";
    let mut offset = 0_u64;
    while matches!(cursor.rest, [s, next, ..] if s.is_word("s") && !matches!(next.kind, TokenKind::Punct(..))) {
        cursor.take(1);
        offset += 1;
    }
    let mut variables = Vec::new();
    if let Some(mut inner) = cursor.eat_group(Delimiter::Parenthesis) {
        let (more, base) = counter(&mut inner)?;
        inner.expect_end("`)`")?;
        (offset, variables) = (offset.saturating_add(more), base);
    } else if cursor.peek().is_some_and(|token| token.ident().is_none()) {
        offset = offset.saturating_add(numeral(cursor, HELP)?);
    } else if !cursor.eat_word("z") {
        variables.push(cursor.name("a counter")?);
    }
    while cursor.eat('+') {
        match cursor.peek().and_then(Token::ident) {
            Some(_) => variables.push(cursor.name("a counter")?),
            None => offset = offset.saturating_add(numeral(cursor, HELP)?),
        }
    }
    match cursor.peek() {
        Some(token) if token.is('-') || token.is('*') => Err(cursor.expected_with_help("`+`", HELP)),
        _ => Ok((offset, variables)),
    }
}

/// One that is too large is `u64::MAX`.
fn numeral(cursor: &mut Cursor<'_>, help: &str) -> Parse<u64> {
    let Some(TokenTree::Literal(literal)) = cursor.peek().map(|token| &token.tree) else {
        return Err(cursor.expected_with_help("a numeral", help));
    };
    let text = literal.to_string();
    let value = match text.starts_with(|first: char| first.is_ascii_digit()) {
        // syn takes quadratic time over a long one.
        true if text.len() > 100 => Some(u64::MAX),
        true => syn::parse2::<syn::LitInt>(TokenTree::from(literal.clone()).into())
            .ok()
            .map(|int| int.base10_parse().unwrap_or(u64::MAX)),
        false => None,
    };
    let value = value.ok_or_else(|| cursor.expected_with_help("a whole number", help))?;
    cursor.take(1);
    Ok(value)
}

fn stack(mut cursor: Cursor<'_>) -> Parse<(Index, Vec<Name>)> {
    let mut symbols = Vec::new();
    while !cursor.rest.is_empty() {
        if cursor.eat('.') {
            cursor.expect('.', "`..` and a variable")?;
            let variable = cursor.name("a variable for the rest of the stack, as in `..S`")?;
            cursor.eat(',');
            cursor.expect_end("`]`, as the rest of a stack comes last")?;
            return Ok((Index::Stack(symbols), vec![variable]));
        } else if symbols.len() == limits::STACK {
            let message = format!("a stack may spell out at most {} symbols", limits::STACK);
            return Err(Diagnostic::new(Code::Limit, Place::of(cursor.rest), message));
        }
        symbols.push(type_name(&mut cursor, "a stack symbol")?);
        if !cursor.eat(',') {
            cursor.expect_end("`,` or `]`")?;
        }
    }
    Ok((Index::Stack(symbols), Vec::new()))
}
