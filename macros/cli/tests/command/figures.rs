//! The traces and automata in the figures of the paper.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::{PAPER, printed};

fn traces(session: &str, depth: &str) -> BTreeSet<String> {
    printed(&["traces", PAPER, session, "--depth", depth], "").lines().map(str::to_owned).collect()
}

fn set(words: &str) -> BTreeSet<String> {
    words.split(',').map(|word| word.trim().to_owned()).collect()
}

#[test]
fn the_languages_of_loop_counter_and_tree() {
    assert_eq!(traces("Loop", "3"), set("ε, !d, !d end, !c, !c !d, !c !d end, !c !c, !c !c !d, !c !c !c"));
    let counter = "ε, &inc, &dump, &dump end, &inc &inc, &inc &dump, &inc &dump !d, &inc &dump !c, &inc &inc &inc, &inc &inc &dump";
    assert_eq!(traces("Counter<0>", "3"), set(counter));
    let deeper = "&inc &dump !d end, &inc &dump !c end, &inc &inc &dump !d end, &inc &inc &dump !c !d, &inc &inc &dump !c !d end";
    assert!(traces("Counter<0>", "6").is_superset(&set(deeper)));
    let tree = "ε, &leaf, &leaf end, &node, &node &leaf, &node &node, &node &leaf ?d, &node &leaf ?c, &node &node &leaf, &node &node &node";
    assert_eq!(traces("Tree", "3"), set(tree));
    let deeper =
        "&node &leaf ?d end, &node &leaf ?c &leaf, &node &leaf ?c &node, &node &node &leaf ?d, &node &node &leaf ?c";
    assert!(traces("Tree", "4").is_superset(&set(deeper)));
}

/// Each transition as `from letter guard change to`.
fn arcs(session: &str) -> BTreeSet<String> {
    let automaton: Value = serde_json::from_str(&printed(&["automaton", PAPER, session], "")).unwrap();
    let arc = |arc: &Value| {
        let (counter, stack) = (&arc["counters"][0], &arc["stack"]);
        let popped = if stack["pop"] == true { Value::from("pop") } else { Value::Null };
        let parts = [
            &arc["from"],
            &arc["read"],
            &counter["when"],
            &counter["add"],
            &stack["when"]["top"],
            &popped,
            &stack["push"][0],
            &arc["to"],
        ];
        parts
            .iter()
            .filter(|part| !part.is_null())
            .map(|part| part.to_string().replace('"', ""))
            .collect::<Vec<_>>()
            .join(" ")
    };
    automaton["transitions"].as_array().unwrap().iter().map(arc).collect()
}

#[test]
fn the_automata_of_loop_counter_and_meta() {
    assert_eq!(arcs("Loop"), set("Loop !c Loop, Loop !d End, End end Done"));
    let counter =
        "Counter &inc any 1 Counter, Counter &dump any 0 Dump, Dump !c positive -1 Dump, Dump !d positive 0 End,
        Dump end zero 0 Done, End end any 0 Done";
    assert_eq!(arcs("Counter<0>"), set(counter));
    let meta = "Meta &add_out Out Meta, Meta &add_in In Meta, Meta &pop In pop Meta2, Meta &pop Out pop Meta3,
        Meta2 ?c Meta, Meta2 ?d End, Meta3 !c Meta, Meta3 !d End, End end Done";
    assert_eq!(arcs("Meta<[]>"), set(meta));
}
