//! The macro's own errors, to the letter. `TRYBUILD=overwrite` rewrites the snapshots.

#[test]
fn refused_definitions() {
    trybuild::TestCases::new().compile_fail("tests/refused/*.rs");
}
