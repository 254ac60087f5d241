use session_shades_syntax::{Spellings, parse};
use session_shades_theory::Label;

use crate::expect;

#[test]
fn attributes_are_settled_and_merged() {
    let text = r#"
        #[deprecated] #[cfg_attr(on, cfg_attr(on, allow(a)), cfg_attr(off, allow(b)))]
        type A<0> = &{ #[deprecated(note = "x")] #[allow(c)] get: end, #[cfg_attr(on, cfg(off))] gone: end };
        #[deprecated(note = "again")] #[allow(a)]
        type A<N + 1> = &{ /** Doc. */ #[deprecated] #[allow(c)] #[cfg_attr(on, doc(hidden))] get: end };"#;
    let mut program = parse(text.parse().unwrap(), &|predicate| predicate.to_string() == "on").resolve();
    program.check(Spellings::Decide);
    assert!(program.diagnostics.is_empty(), "{:?}", program.diagnostics);
    let texts =
        |all: &[proc_macro2::TokenStream]| all.iter().map(|a| a.to_string().replace(' ', "")).collect::<Vec<_>>();
    let declaration = &program.declarations[0];
    assert_eq!(texts(&declaration.attributes), ["#[deprecated]", "#[allow(a)]"]);
    assert_eq!(declaration.labels.keys().collect::<Vec<_>>(), [&Label::new("get")]);
    let get = &declaration.labels[&Label::new("get")];
    assert_eq!(texts(&get.attributes), [r#"#[deprecated(note="x")]"#, "#[allow(c)]", "#[doc(hidden)]"]);
    assert_eq!(texts(&get.docs), [r#"#[doc="Doc."]"#]);
}

#[test]
fn options_go_on_definitions() {
    expect(
        "",
        &[
            ("syntax", "type A = +{ #[session(wire)] a: end };"),
            ("", "#[session(wire, dialect)] type A = !u8;"),
            ("kind", "#[session(dialect)] type A = B; type B = !(end);"),
        ],
    );
}
