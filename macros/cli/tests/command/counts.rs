//! Each verb on types with counts and parts.

use crate::{printed, shades};

const FILE: &str = "
    type Items<0> = end;
    type Items<N + 1> = ?bool.Items<N>;
    type Get = ?(N: u8).Items<N>;
    type Source<0> = &{ request: ?(M: u32).Source<M>, cancel: end };
    type Source<N + 1> = +{ item: !u8.Source<N>, ask: ?(M: u32).Source<N + M + 1> };
    type Start = Source<0>;
    type List<P> = +{ cons: P; List<P>, nil: skip };
    type Both<P> = P; ?(N: u16).(dual P; Items<N + N>);
    type Batch = List<!u8.?bool>; Both<!u8>;";

#[test]
fn a_tree_and_its_traces_show_the_first_values() {
    let tree = "?u8, a count\n├─ ?0: end\n├─ ?1: ?bool …\n└─ ?2: ?bool …\n";
    assert_eq!(printed(&["tree", "-", "Get", "-d", "1"], FILE), tree);
    assert_eq!(printed(&["traces", "-", "Get", "-d", "1"], FILE), "ε\n?d\n?0\n?1\n?2\n");
}

#[test]
fn a_word_has_the_number() {
    let status = |session, word| shades(&["accepts", "-", session, word], FILE).status;
    assert_eq!([status("Get", "?3 ?c ?c ?c end"), status("Get", "?255 ?c"), status("?u8", "?7 end")], [0; 3]);
    assert_eq!(
        [status("Get", "?3 ?c ?c end"), status("Get", "?256"), status("Get", "?c"), status("Get", "!1")],
        [1; 4]
    );
    assert_eq!(status("Start", "&request ?1 +ask ?2 +item !c +item !c +item !c &cancel"), 0);
    assert_eq!(status("Batch", "+cons !c ?c +nil !c ?1 ?c ?c ?c end"), 0);
    assert!(shades(&["accepts", "-", "Start", "&request ?4000000000"], FILE).err.contains("at most 1000000"));
}

#[test]
fn a_difference_has_the_number_and_a_proof_is_shown() {
    let text = format!("{FILE} type Few<0> = end; type Few<1> = Items<1>; type Few<N + 2> = Items<2>;");
    let outcome = shades(&["equiv", "-", "Get", "?(N: u8).Few<N>"], &text);
    assert!(outcome.status == 1 && outcome.out.ends_with("trace: ?3 ?c ?c\n"), "{}", outcome.out);
    assert!(printed(&["equiv", "-", "Get", "?(M: u8).Items<M>"], FILE).starts_with("equivalent"));
}

#[test]
fn classes() {
    assert!(printed(&["classify", "-", "Start"], FILE).contains("one-counter"));
    assert!(printed(&["classify", "-", "List<List<!u8>>"], FILE).contains("recursive"));
}

/// Checks `claim` about the types of `FILE` and of `equations`, whose first definition is called `Other`.
fn check_against(equations: &str, claim: &str) {
    let first = equations.split_whitespace().nth(1).unwrap();
    let rust = format!(
        "mod ours {{ session_types! {{ {FILE} }} }} mod made {{ session_types! {{ {equations} }} }}
         session_types! {{ use {{ours::{{Get, Start, Batch, List}}, made::{first} as Other}}; assert {claim}; }}"
    );
    printed(&["check", "-"], rust);
}

#[test]
fn a_dual_keeps_counts_and_parts() {
    for name in ["Get", "Start", "Batch"] {
        check_against(&printed(&["dual", "-", name], FILE), &format!("dual({name}, Other)"));
    }
    assert!(printed(&["dual", "-", "Start"], FILE).contains("ask: !(M: u32).Source<N + M + 1>"));
}

#[test]
fn an_automaton_with_counts_is_read_back() {
    for name in ["Get", "Start", "Batch"] {
        let equations = printed(&["from-automaton", "-"], printed(&["automaton", "-", name], FILE));
        check_against(&equations, &format!("equiv({name}, Other)"));
    }
}

#[test]
fn parts_are_converted_and_counts_are_not() {
    check_against(&printed(&["convert", "-", "List<!u8>", "--to", "nested"], FILE), "equiv(List<!u8>, Other)");
    let outcome = shades(&["convert", "-", "Get", "--to", "pushdown"], FILE);
    assert!(outcome.status == 1 && outcome.err.contains("has a count"), "{}", outcome.err);
}
