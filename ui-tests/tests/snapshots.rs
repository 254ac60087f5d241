//! The macro's own errors, to the letter. `TRYBUILD=overwrite` rewrites the snapshots.

#[test]
#[ignore = "it is slow, so CI runs it"]
fn refused_definitions() {
    trybuild::TestCases::new().compile_fail("tests/refused/*.rs");
}
