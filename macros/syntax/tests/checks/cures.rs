//! What the one diagnostic of a mistake tells the user to do.

use session_shades_syntax::{Program, Spellings, parse};

use crate::checked;

pub fn expect_cures(rows: &[(&str, &str)]) {
    for (text, cure) in rows {
        let diagnostics = checked(text).diagnostics;
        assert!(matches!(&diagnostics[..], [only] if only.message.contains(cure)), "{text}: {diagnostics:#?}");
    }
}

#[test]
fn labels_in_other_notations() {
    expect_cures(&[
        ("type A = &{ get(String): end };", "`get: ?String`"),
        ("type A = +{ put(String, Vec<u8>), quit: end };", "`put: !(String, Vec<u8>)`"),
        ("type A = +{ put { key: u8 }: end };", "`put: !T.end`"),
        ("type A = &{ 250: end };", "`code_250`"),
        ("type A = &{ \"MAIL FROM\": end };", "`mail_from`"),
        ("type A = &{ log-in: end };", "`log_in`"),
        ("type A = &{ a | b: end };", "a branch of its own"),
        ("type A = &{ a, b };", "`a: end`"),
    ]);
}

#[test]
fn misspelt_variables_and_symbols() {
    expect_cures(&[
        ("type A<Next> = ?u8.Nxet;", "did you mean `Next`"),
        ("type A<Next> = +{ a: Next, b: A<Nxet> };", "did you mean `Next`"),
        ("type A<0> = end; type A<Count + 1> = !u8.A<Cuont>;", "did you mean `Count`"),
        ("type A<0> = end; type A<N + 1> = !u8.A<N>; assert for<Left> equiv(A<Left>, A<Lfet>);", "did you mean `Left`"),
        ("type U<[]> = &{ a: U<[Putt]> }; type U<[Put, ..S]> = !u8.U<S>; type A = U<[]>;", "a pattern for `Put`"),
    ]);
}

fn for_rustc(text: &str) -> Program {
    let mut program = parse(text.parse().unwrap(), &|_| true).resolve();
    program.check(Spellings::AskRustc);
    program
}

#[test]
fn a_bad_payload_is_not_hidden_by_another_mistake() {
    let program = for_rustc("type A = !str.?Strnig.Missing;");
    assert_eq!(program.diagnostics.iter().map(|d| d.code.name()).collect::<Vec<_>>(), ["undefined", "kind"]);
    let stray = program.stray_payloads.iter().map(|rust| rust.tokens(&|_| unreachable!()).to_string());
    assert_eq!(stray.collect::<Vec<_>>(), ["Strnig"]);
}

#[test]
fn the_definitions_of_a_claim_with_a_mistake_get_stand_ins() {
    for claim in ["assert dual(A B);", "asert dual(A, B);", "assert duel(A, B);", "assert dual(A, B<3>);"] {
        let program = for_rustc(&format!("type A = !u8.end; type B = ?u8.end; type C = end; {claim}"));
        assert_eq!(program.diagnostics.len(), 1, "{claim}");
        assert_eq!(
            program.declarations.iter().map(|d| d.is_refused).collect::<Vec<_>>(),
            [true, true, false],
            "{claim}"
        );
    }
}
