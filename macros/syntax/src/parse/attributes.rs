//! Attributes, and the options in `#[session(..)]`.

use darling::FromMeta;
use darling::util::{Flag, SpannedValue};
use proc_macro2::{Delimiter, TokenStream};
use session_shades_theory::Class;

use super::cursor::{Cursor, Parse};
use crate::ast::{Attributes, Carried};
use crate::token::{self, Token};
use crate::{Code, Diagnostic, Place, limits, suggest};

/// Says whether a `cfg` predicate holds.
pub(super) type Configuration<'a> = &'a dyn Fn(TokenStream) -> bool;

#[derive(Default, FromMeta)]
pub(crate) struct InvocationOptions {
    pub fuel: Option<u64>,
    #[darling(rename = "crate")]
    pub runtime: Option<syn::Path>,
}

#[derive(FromMeta)]
struct DefinitionOptions {
    class: Option<SpannedValue<String>>,
    assume_contractive: Flag,
    wire: Flag,
    dialect: Flag,
}

/// `#[name ..]`, or `name ..` within a `cfg_attr`.
pub(super) struct Attribute<'a> {
    whole: &'a [Token],
    inside: &'a [Token],
}

impl<'a> Attribute<'a> {
    /// The attributes at the cursor, with each `cfg` and `cfg_attr` settled; or `None` if a `cfg` is off.
    pub fn outer(cursor: &mut Cursor<'a>, configuration: Configuration<'_>) -> Parse<Option<Vec<Self>>> {
        let (mut attributes, mut is_on) = (Vec::new(), true);
        while let [hash, next, ..] = cursor.rest
            && hash.is('#')
        {
            let Some(inside) = next.group(Delimiter::Bracket) else {
                let message = "expected an attribute, `#[..]`\nhelp: `#![session(..)]` goes before the first item";
                return Err(Diagnostic::new(Code::Syntax, Place::of(&cursor.rest[..2]), message));
            };
            is_on &= Self { whole: cursor.take(2), inside }.settle(configuration, &mut attributes);
        }
        Ok(is_on.then_some(attributes))
    }

    /// Adds the attributes that this one comes to, and says whether it leaves its owner on.
    fn settle(self, configuration: Configuration<'_>, attributes: &mut Vec<Self>) -> bool {
        match self.inside {
            [name, group] if name.is_word("cfg") => {
                configuration(token::stream_of(group.group(Delimiter::Parenthesis).unwrap_or_default()))
            }
            [name, group] if name.is_word("cfg_attr") => {
                let mut parts = comma_separated(group);
                !configuration(token::stream_of(parts.next().unwrap_or_default()))
                    || parts.all(|part| Self { whole: part, inside: part }.settle(configuration, attributes))
            }
            _ => {
                attributes.push(self);
                true
            }
        }
    }

    /// `#![..]`, if there is one at the cursor.
    pub fn inner(cursor: &mut Cursor<'a>) -> Option<Self> {
        let [hash, bang, group, ..] = cursor.rest else { return None };
        let inside = group.group(Delimiter::Bracket).filter(|_| hash.is('#') && bang.is('!'))?;
        Some(Self { whole: cursor.take(3), inside })
    }

    /// The attribute as it goes on a generated item.
    fn tokens(&self) -> TokenStream {
        let tokens = token::stream_of(self.whole);
        if self.whole[0].is('#') { tokens } else { quote::quote!(#[#tokens]) }
    }

    /// What is within the brackets, if it is `session(..)`.
    pub fn ours(&self) -> Option<&'a [Token]> {
        self.is("session").then_some(self.inside)
    }

    fn is(&self, name: &str) -> bool {
        self.inside.first().is_some_and(|token| token.is_word(name))
    }

    fn options<T: FromMeta>(&self, help: &str) -> Parse<T> {
        let place = Place::of(self.whole);
        if token::count(self.inside) > limits::ATTRIBUTE_TOKENS {
            let message = format!("`session(..)` may have at most {} tokens", limits::ATTRIBUTE_TOKENS);
            return Err(Diagnostic::new(Code::Limit, place, message));
        }
        let meta = syn::parse2::<syn::Meta>(token::stream_of(self.inside)).map_err(darling::Error::from);
        meta.and_then(|meta| T::from_meta(&meta)).map_err(|errors| {
            let first = errors.flatten().into_iter().next().map(|error| error.to_string()).unwrap_or_default();
            Diagnostic::new(Code::Syntax, place, format!("bad option: {first}\nhelp: {help}"))
        })
    }

    pub fn apply_to_invocation(&self, options: &mut InvocationOptions) -> Parse<()> {
        const HELP: &str =
            "an invocation takes `#![session(fuel = 1_000_000, crate = path)]`; a definition's options have no `!`";
        if self.is("session") {
            let InvocationOptions { fuel, runtime } = self.options(HELP)?;
            *options = InvocationOptions { fuel: fuel.or(options.fuel), runtime: runtime.or(options.runtime.take()) };
        } else if !self.is("doc") {
            return Err(Diagnostic::new(
                Code::Syntax,
                Place::of(self.whole),
                format!("unknown attribute\nhelp: {HELP}"),
            ));
        }
        Ok(())
    }

    pub fn apply_to_definition(&self, attributes: &mut Attributes) -> Parse<()> {
        if !self.is("session") {
            self.carry(&mut attributes.carried);
            return Ok(());
        }
        let options: DefinitionOptions =
            self.options("a definition takes `class = \"recursive\"`, `assume_contractive`, `wire` and `dialect`")?;
        attributes.assume_contractive |= options.assume_contractive.is_present();
        attributes.wire = attributes.wire.or(options.wire.is_present().then(|| options.wire.span()));
        attributes.dialect = attributes.dialect.or(options.dialect.is_present().then(|| options.dialect.span()));
        if let Some(name) = options.class {
            let names = Class::ALL.iter().map(|class| class.name());
            let Some(&class) = Class::ALL.iter().find(|class| class.name() == *name) else {
                let (near, all) = (suggest::help(&name, names.clone()), names.collect::<Vec<_>>().join(", "));
                let message = format!("there is no class `{}`{near}\nnote: the classes are {all}", *name);
                return Err(Diagnostic::new(Code::Syntax, name.span(), message));
            };
            attributes.class = Some((class, name.span()));
        }
        Ok(())
    }

    pub fn apply_to_label(&self, carried: &mut Carried) -> Parse<()> {
        if self.is("session") {
            let message = "a label takes no `session(..)`\nhelp: put it on the definition";
            return Err(Diagnostic::new(Code::Syntax, Place::of(self.whole), message));
        }
        self.carry(carried);
        Ok(())
    }

    fn carry(&self, carried: &mut Carried) {
        if self.is("doc") && self.inside.get(1).is_some_and(|token| token.is('=')) {
            return carried.docs.push(self.tokens());
        }
        // Rustc refuses a second `deprecated`, whatever its note.
        let key = if self.is("deprecated") { &self.inside[..1] } else { self.inside };
        carried.others.push((token::stream_of(key).to_string(), self.tokens()));
    }

    /// Refuses all but doc comments.
    pub fn only_docs(attributes: &[Self], owner: &str) -> Parse<()> {
        let Some(other) = attributes.iter().find(|attribute| !attribute.is("doc")) else { return Ok(()) };
        let message = format!("{owner} takes only doc comments and `#[cfg(..)]`");
        Err(Diagnostic::new(Code::Syntax, Place::of(other.whole), message))
    }
}

fn comma_separated(group: &Token) -> impl Iterator<Item = &[Token]> {
    group.group(Delimiter::Parenthesis).unwrap_or_default().split(|token| token.is(',')).filter(|part| !part.is_empty())
}
