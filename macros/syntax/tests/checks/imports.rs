use proc_macro2::{Punct, Spacing, TokenStream, TokenTree};
use session_shades_syntax::{Link, Program, RustType, RustcCheck, Spellings, Unit, parse};

use crate::cures::expect_cures;
use crate::{cases, codes};

/// Checks the invocations in turn, and gives the last. The path `u2::A` leads to `A` in the third.
pub fn last_of(texts: &[&str], spellings: Spellings) -> Program {
    let (mut units, mut last) = (Vec::new(), Program::default());
    for text in texts {
        let parsed = parse(text.parse().unwrap(), &|predicate| predicate.to_string() == "on");
        let link = |path: Vec<String>| {
            let unit = path[0].strip_prefix('u')?.parse().ok().filter(|&unit| unit < units.len())?;
            Some(Link { unit, name: path.last()?.clone() })
        };
        let (links, source): (Vec<_>, _) =
            (parsed.uses().iter().map(|u| link(u.segments())).collect(), parsed.export());
        last = parsed.resolve_with(&links, &units);
        last.check(spellings);
        units.push(Unit { source, links, refused: last.refused_names() });
    }
    last
}

pub fn codes_of(texts: &[&str]) -> String {
    let diagnostics = last_of(texts, Spellings::Decide).diagnostics;
    diagnostics.iter().map(|diagnostic| diagnostic.code.name()).collect::<Vec<_>>().join(" ")
}

/// An invocation with the definitions, and another that imports them all and has the claims.
pub fn split_in_two(text: &str) -> Vec<String> {
    let parsed = session_shades_syntax::parse(text.parse().expect("tokens"), &|_| true);
    let names = std::collections::BTreeSet::from_iter(parsed.definitions())
        .into_iter()
        .map(|name| format!("use u0::r#{name};"));
    let claims = text.find("assert ").map_or("", |at| &text[at..]);
    let claims = if claims.parse::<proc_macro2::TokenStream>().is_ok() { claims } else { "" };
    vec![text.to_owned(), format!("{} {claims}", names.collect::<String>())]
}

const STORE: &str = "
    /// Docs are left out.
    pub type Kv = &{ get: ?Key.Reply, #[cfg(off)] gone: end, #[cfg(on)] quit: end };
    #[cfg(off)] type Reply = end;
    type Reply = !Option<&'static str>.Kv;
    pub type Rpc<A, B> = !A.?(B, Vec<A>, B);
    pub type Dump<0> = end; pub type Dump<N + 1> = !u8.Dump<N>;
    pub type Undo<[]> = end; pub type Undo<[Put, ..S]> = !u8.Undo<S>;
    pub type Any<N> = end; assert equiv(Any<3>, end);
    pub type Some<N + 1> = end;
    pub type Broken = Broken;";

#[test]
fn the_deciders_see_imported_equations() {
    let rows = [
        ("", "use u0::Kv; type C = +{ get: !Key.?Option<&'static str>.C, quit: end }; assert dual(Kv, C);"),
        ("not-dual", "use u0::Kv; assert dual(Kv, +{ quit: end });"),
        ("", "use u0::{Dump, deep::{Undo as U,}}; assert equiv(Dump<2>, U<[Put, Put]>);"),
        ("", "use {u0::Dump as A, ::u0::Dump as B}; assert for<N> equiv(A<N>, B<N>);"),
        ("", "use u0::Kv; type Reply = !Kv.dual Kv; assert !equiv(Reply, Kv);"),
        ("", "#[cfg(off)] use u0::Kv; type Kv = end;"),
        ("undefined", "use u0::Kv; type A = Reply;"),
        ("kind", "use u0::Any; type A = Any<u8>;"),
        ("kind", "use u0::Rpc; type A = Rpc<u8>;"),
        ("ill-formed", "use u0::Some; type A = Some<0>;"),
        ("assertion", "use u0::Dump; #[session(class = \"recursive\")] type A = Dump<1>;"),
        ("duplicate", "use u0::Kv; type Kv = end;"),
        ("duplicate", "use u0::{Kv, Rpc as Kv};"),
    ];
    for (codes, text) in rows {
        assert_eq!(codes_of(&[STORE, text]), codes, "{text}");
    }
}

#[test]
#[ignore = "it is slow, so CI runs it"]
fn a_claim_has_the_same_verdict_when_its_definitions_are_imported() {
    let is_last = |body: &str| body.find("assert ").is_some_and(|at| !body[at..].contains("type "));
    let cases = cases::all().into_iter().filter(|(header, body)| {
        (header.contains("expect=ok") || header.contains("expect=not-"))
            && body.len() < 600
            && is_last(body)
            && !body.contains("#![")
    });
    let mut count = 0;
    for (header, body) in cases {
        let texts = split_in_two(&body);
        assert_eq!(codes_of(&[&texts[0], &texts[1]]), codes(&body), "{header}");
        count += 1;
    }
    assert!(count > 50, "{count}");
}

#[test]
fn rust_types_have_the_same_numbers_at_home_and_abroad() {
    // In a `macro_rules!`, the `-` of `5-$n` is joined to what follows, and in the exported text it is not.
    let mut tokens: Vec<TokenTree> = "5 - 2".parse::<TokenStream>().unwrap().into_iter().collect();
    tokens[1] = Punct::new('-', Spacing::Joint).into();
    let home = quote::quote!(type A = ![u8; #(#tokens)*].![u8; 5 - 2].!Last;);
    let last = |tokens| parse(tokens, &|_| true).resolve().rust_types.values().flatten().map(RustType::ordinal).max();
    assert_eq!(last(parse(home.clone(), &|_| true).export().parse().unwrap()), last(home));
}

#[test]
fn what_is_refused_at_home_causes_no_second_error() {
    let program = last_of(&[STORE, "use u0::Broken; type A = !u8.Broken<1>; type B = end;"], Spellings::AskRustc);
    assert!(program.diagnostics.is_empty());
    assert_eq!(program.refused_names(), ["A"]);
}

#[test]
fn what_only_the_importer_cannot_read_is_an_error() {
    let units = [Unit { source: "type A = !u8.newer syntax;".to_owned(), ..Unit::default() }];
    let parsed = parse("use u0::A; assert equiv(A, end);".parse().unwrap(), &|_| true);
    let program = parsed.resolve_with(&[Some(Link { unit: 0, name: "A".to_owned() })], &units);
    assert!(matches!(&program.diagnostics[..], [only] if only.message.contains("cannot be read here")));
}

#[test]
fn a_diamond_has_each_definition_once() {
    let (left, right) = ("use u0::Kv as Store; type L = !().Store;", "use u0::Kv; type R = !().Kv;");
    let program = last_of(&[STORE, left, right, "use u1::L; use u2::R; assert equiv(L, R);"], Spellings::AskRustc);
    assert!(program.diagnostics.is_empty() && program.assertions[0].checks.is_empty());
    let names: Vec<&str> = program.system.definitions.iter().map(|definition| definition.name.as_str()).collect();
    assert_eq!(names, ["Kv", "Reply", "L", "R"]);
}

#[test]
fn rustc_compares_an_imported_payload_even_if_it_is_spelt_alike() {
    let user = "use u0::Rpc; assert equiv(Rpc<u8, Key>, !u8.?(Key, Vec<u8>, Key));";
    let program = last_of(&[STORE, user], Spellings::AskRustc);
    let [RustcCheck::Same(pair, error)] = &program.assertions[0].checks[..] else { panic!("one pair differs") };
    assert_eq!(pair, &["__Imported_0_2<Key, u8>", "(Key, Vec<u8>, Key)"]);
    assert!(error.message.contains("imported: `type Rpc<A, B> = !A.?(B, Vec<A>, B);`"), "{}", error.message);
    assert!(error.message.is_ascii());

    let home = last_of(&[STORE], Spellings::AskRustc);
    let exported = home.rust_types.values().flatten().find(|rust| rust.ordinal() == 2).unwrap();
    assert_eq!(exported.to_string(), "(B, Vec<A>, B)");
}

#[test]
fn an_error_shows_the_imported_equation() {
    let rows = [
        ("use u0::Rpc as Call; type A = Call<u8>;", "imported: `type Call<A, B> = "),
        ("use u0::Some; type A = !u8.Some<0>;", "imported: `type Some<N + 1> = end;`"),
        ("use u0::Kv; assert compatible(Kv, +{ get: !Key.end });", "imported: `type Reply = "),
    ];
    for (text, shown) in rows {
        let diagnostics = last_of(&[STORE, text], Spellings::Decide).diagnostics;
        assert!(matches!(&diagnostics[..], [only] if only.message.contains(shown)), "{diagnostics:?}");
    }
}

#[test]
fn the_wire_looks_into_imported_definitions() {
    let home = "type Sends = !(end); type Lends = !&'static str;";
    let cases =
        [("dialect", "Sends", "imported: `type Sends = !end;`"), ("wire", "Lends", "the payload `&'static str`")];
    for (option, name, shown) in cases {
        let user = format!("use u0::{name}; #[session({option})] type A = {name};");
        let diagnostics = last_of(&[home, &user], Spellings::AskRustc).diagnostics;
        assert!(matches!(&diagnostics[..], [only] if only.message.contains(shown)), "{diagnostics:?}");
    }
}

#[test]
fn a_name_that_lacks_its_use_is_told_so() {
    expect_cures(&[
        ("type A = ?u8.Kv;", "`use path::to::Kv;`"),
        ("type Then<K> = ?u8.K; type A = Then<Kv>;", "`use path::to::Kv;`"),
        ("assert equiv(Kv, end);", "`use path::to::Kv;`"),
        ("type A = ?u8.store::Kv;", "`use store::Kv;`"),
        ("type A = ?u8.String;", "`!String`"),
        ("use store::*;", "list the names"),
        ("use std::path::PathBuf; type A = !PathBuf;", "outside the macro"),
        ("use self::A as B; type A = end;", "needs no `use`"),
    ]);
}
