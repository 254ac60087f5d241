"""What an editor should do in a crate that uses `session_types!`. `.ci/editor` installs rust-analyzer, and runs this.

It prints a line for each check, and exits 0 if all hold but those in OPTIONAL. Checks that are named `control` use plain
Rust: if one fails, the set-up is at fault.
"""

import argparse
import json
import os
import re
import shutil
import sys
import tempfile
from functools import partial
from pathlib import Path

from editor import FILES, SETTINGS, Editor, Refused, lay_out

# Worth having, but we know of no way that keeps today's names and errors.
OPTIONAL = {
    "readable types: counter",
    *(f"`c.` at {step}: the step is among the first five" for step in ["offer", "select", "recv"]),
    "`CalcChoice::` in `select` inserts no brackets",
    "fill match arms: only the labels of this choice",
    "rename: a definition with labels",
    "shown as typed: a step out of turn",
}
STEPS = ["send", "recv", "select", "offer", "close"]


def checks(e):
    """Gives each check's name, and a function that gives whether it holds and what was seen."""
    modules = ["calc", "counter", "tree", "kv", "plot", "import", "store"]

    def clean(names):
        errors = [(name, *error) for name in names for error in e.errors(name)]
        return not errors, errors

    def inferred(name, *wanted):
        types = e.types(name)
        bad = [t for t in types if "{unknown}" in t] + [f"no `{w}`" for w in wanted if w not in types]
        note(types)
        return not bad, bad or f"{len(types)} bindings"

    def readable(name):
        note(e.hints(name))
        types = e.types(name)
        bad = [t for t in types if re.search(r"__|_until_|<\w.* as ", t) or len(t) > 100]
        return not bad, f"{len(bad)} of {len(types)} show internals or pass 100 characters; longest: {max(bad or types, key=len)}"

    def hover(name, marked, wanted):
        text = e.hover(e.at(name, marked))
        note(text)
        return wanted in text, " ".join(text.split())[:160]

    def methods(state):
        place = e.write("calc", FILES["calc"] + f"pub fn typing(c: Chan<{state}>) {{\n    c.$\n}}\n")
        return e.words(place, kinds=[2])

    def legal(state, step):
        words = methods(state)
        note(words)
        return step in words[:5], f"`{step}` is number {words.index(step) + 1} of {len(words)}" if step in words else words

    def illegal(state, step):
        wrong = [word for word in methods(state) if word in STEPS and word != step]
        return not wrong, wrong

    def offers(name, old, new, *wanted):
        words = e.words(e.edit(name, old, new))
        note(words)
        return all(word in words for word in wanted), f"{len(words)} items: {' '.join(words[:8])}"

    def fill(name, function, *wanted):
        place = e.write(name, FILES[name] + function)
        where = {"start": place["position"], "end": place["position"]}
        actions = e.ask("textDocument/codeAction", textDocument=place["textDocument"], range=where, context={"diagnostics": []})
        action = next((a for a in actions or [] if re.match(r"(Fill|Add \d+ missing) match arm", a["title"])), None)
        if not action:
            return False, f"not offered; only {[a['title'] for a in actions or []]}"
        text = e.applied(action.get("edit") or e.ask("codeAction/resolve", **action)["edit"])[name][len(FILES[name]) :]
        arms = re.findall(r"(\S+) =>", text)
        return sorted(re.search(r"::(\w+)", arm)[1] for arm in arms) == sorted(wanted), arms

    def goes(name, marked, *wanted):
        found = e.definitions(e.at(name, marked))
        return found[:1] == [wanted] and not any(text.endswith(".rs") for *_, text in found), found or "nothing"

    def rename(name, marked, new):
        texts = e.applied(e.ask("textDocument/rename", **e.at(name, marked), newName=new))
        changed = [line.strip() for n in texts for line, old in zip(texts[n].split("\n"), FILES[n].split("\n")) if line != old]
        note(changed)
        errors = e.compile(texts)
        return bool(changed) and not errors, f"wrote {changed}; rustc: {errors[:2]}" if errors else f"{len(changed)} lines"

    def contained(name, old, new):
        e.edit(name, old, new)
        live = [(module, first, last, text[:70]) for module in modules for first, last, text in e.errors(module)]
        saved = e.compile(e.texts)
        note(live, saved)
        small = all(first == last for _, first, last, _ in live)
        return len(live) == 1 and small and len(saved) == 1, f"{len(live)} as typed, {len(saved)} on saving: {live[:3]}"

    def survives(old, new, wanted):
        e.edit("calc", old, new)
        types = e.types("calc")
        note(types)
        return wanted in types, f"{sum('{unknown}' in t for t in types)} of {len(types)} bindings are unknown"

    def flagged(name, old, new):
        e.edit(name, old, new)
        errors = e.errors(name)
        return bool(errors), errors or "nothing until the file is saved"

    def after_edits():
        for label in ["p", "pu", "put"]:
            e.edit("kv", "quit: end", f"quit: end, {label}: end")
            holds, seen = clean(["kv", "import"])
            if not holds:
                return holds, seen
        e.reset()
        holds, seen = clean(modules)
        return inferred("import", "inside: Chan<Kv>") if holds else (holds, seen)

    yield "control: the server is healthy", lambda: (e.status.get("health") == "ok", e.status.get("message", ""))
    yield "control: rustc accepts the crate", lambda: (not (errors := e.compile(FILES)), errors)
    yield "control: types", lambda: inferred("control", "parsed: u8")
    yield "control: fill match arms", lambda: fill("control", "fn f(p: Plain) {\n    match $p {}\n}\n", "One", "Two")
    yield "control: rename", lambda: rename("control", "Plain::$One", "First")
    for name in modules:
        yield f"no false diagnostic: {name}", partial(clean, [name])
    yield "types: calc", lambda: inferred("calc", "x: i64", "sum: i64", "total: i64", "quit: Chan<End>")
    yield "types: counter", lambda: inferred("counter", "first: u32", "seat: u32")
    yield "types: tree", lambda: inferred("tree", "left: i64", "value: i64", "total: i64")
    yield "types: import", lambda: inferred("import", "inside: Chan<Kv>", "lent: Chan<Reader>")
    yield "types: defer", lambda: inferred("store", "next: Chan<Store>", "total: u64")
    for name in ["calc", "counter", "tree", "import", "store"]:
        yield f"readable types: {name}", partial(readable, name)
    yield "hover on `Calc` shows its equation", lambda: hover("calc", "Chan<$Calc>", "add: ?i64.?i64.!i64.Calc")
    yield "hover on `CalcChoice::Add` shows what follows", lambda: hover("calc", "CalcChoice::$Add(add)", "?i64.?i64.!i64.Calc")
    yield "hover on `recv` shows its documentation", lambda: hover("calc", "add.$recv", "Waits for a value")
    yield "hover on a payload in the macro", lambda: hover("kv", "?$Key", "struct Key")
    for state, step in [("Calc", "offer"), ("Client", "select"), ("session_shades::Input<i64, Calc>", "recv")]:
        yield f"`c.` at {step}: the step is among the first five", partial(legal, state, step)
        yield f"`c.` at {step}: no illegal step", partial(illegal, state, step)
    yield "`CalcChoice::` in a pattern", lambda: offers("calc", "CalcChoice::Quit(quit)", "CalcChoice::$", "Add", "Quit")
    yield "`CalcChoice::` in `select`", lambda: offers("calc", "select(CalcChoice::Add)", "select(CalcChoice::$)", "Add", "Quit")

    def bare():
        items = e.completions(e.edit("calc", "select(CalcChoice::Add)", "select(CalcChoice::$)"))
        texts = [item["textEdit"]["newText"] for item in items if item["label"].startswith("Add")]
        return "Add" in texts, texts

    yield "`CalcChoice::` in `select` inserts no brackets", bare
    body = "fn f(c: Chan<%s>) -> Result<()> {\n    match $c.%s? {}\n}\n"
    yield "fill match arms: offer", lambda: fill("calc", body % ("Calc", "offer()"), "Add", "Quit")
    yield "fill match arms: case", lambda: fill("counter", body % ("Owed<session_shades::Dyn>", "case()"), "Zero", "Succ")
    yield "fill match arms: only the labels of this choice", lambda: fill("store", body % ("session_shades::Dual<Store>", "offer()"), "Get", "Quit")
    yield "go to: `Calc`", lambda: goes("calc", "Chan<$Calc>", "calc", 4, "Calc")
    yield "go to: `CalcChoice`", lambda: goes("calc", "$CalcChoice::Add(add)", "calc", 4, "Calc")
    yield "go to: `CalcChoice::Add`", lambda: goes("calc", "CalcChoice::$Add(add)", "calc", 4, "add")
    yield "go to: a payload in the macro", lambda: goes("kv", "?$Key", "kv", 1, "Key")
    yield "go to: a definition, from another in the macro", lambda: goes("counter", "pay: $Owed", "counter", 5, "Owed")
    yield "go to: a definition, from a claim", lambda: goes("calc", "dual(Calc, $Client)", "calc", 5, "Client")
    yield "go to: an import", lambda: goes("import", "use crate::kv::$Kv", "kv", 4, "Kv")
    yield "rename: a payload", lambda: rename("plot", "struct $Point", "Dot")
    yield "rename: a payload in a claim about an import", lambda: rename("kv", "struct $Key", "Name")
    yield "rename: a definition with labels", lambda: rename("calc", "Chan<$Calc>", "Adder")
    yield "rename: a definition without labels", lambda: rename("tree", "channel::<$Summer>", "Adder")
    yield "rename: an imported definition", lambda: rename("kv", "type $Kv", "Db")
    yield "rename: a label, from its variant", lambda: rename("counter", "OrderChoice::$More(next)", "Again")
    yield "in the macro: a payload, within a whole equation", lambda: offers("kv", "?Key.", "?Ke$.", "Key")
    yield "in the macro: a payload, with nothing after it", lambda: offers("kv", "quit: end };", "quit: end };\n    type New = !Ke$", "Key")
    yield "in the macro: a payload, after `!` alone", lambda: offers("kv", "quit: end", "quit: end, put: !$", "Key")
    yield "in the macro: a definition", lambda: offers("counter", "pay: Owed<N>", "pay: Ow$", "Owed")
    yield "in the macro: `end`", lambda: offers("kv", "quit: end", "quit: e$", "end")
    yield "in the macro: an import", lambda: offers("import", "use crate::kv::Kv;", "use crate::kv::K$;", "Kv")
    yield "one error: a missing `:`", lambda: contained("calc", "quit: end };", "quit end };")
    yield "one error: a missing `;`", lambda: contained("calc", "quit: end };", "quit: end }")
    yield "one error: a half-typed definition", lambda: contained("calc", "    assert", "    type New = !\n    assert")
    yield "one error: an unknown name", lambda: contained("calc", "!i64.Calc", "!i64.Cal")
    yield "one error: in an imported protocol", lambda: contained("kv", "quit: end", "quit end")
    yield "one error: a half-typed import", lambda: contained("import", "use crate::kv::Kv;", "use crate::kv::K;")
    yield "types of `Calc` survive a new, half-typed definition", lambda: survives("    assert", "    type New = !\n    assert", "sum: i64")
    yield "types of `Calc` survive an error in `Client`, which a claim joins to it", lambda: survives("quit: end };\n    assert", "quit end };\n    assert", "sum: i64")
    yield "shown as typed: a false claim", lambda: flagged("calc", "!i64.!i64.?i64", "!i64.?i64")
    yield "shown as typed: a wrong payload", lambda: flagged("calc", "send(x + y)", 'send("text")')
    yield "shown as typed: a step out of turn", lambda: flagged("calc", "third.send(x + y)?", "third.recv()?.1")
    yield "imports hold after edits to their protocol", after_edits


def note(*answers):
    if options.v:
        for answer in answers:
            print("       ", str(answer).replace("\n", "\n        "))


def main(work):
    runtime = json.dumps(str(options.repository.resolve() / "runtime"))
    manifest = f'[package]\nname = "user"\nedition = "2024"\n\n[dependencies]\nsession-shades.path = {runtime}\n\n[workspace]\n'
    lay_out(work / "edited", FILES, manifest)
    shutil.copy(options.repository / "Cargo.lock", work / "edited")
    os.environ["CARGO_TARGET_DIR"] = str(work / "target")
    SETTINGS["diagnostics"] = {"experimental": {"enable": options.experimental}}
    editor, results = Editor(options.command, work / "edited"), []
    try:
        for name, check in checks(editor):
            if not re.search(options.only, name):
                continue
            editor.reset()
            try:
                holds, seen = check()
            except Refused as refusal:
                holds, seen = False, f"refused: {refusal}"
            results.append("ok" if holds else "may" if name in OPTIONAL else "FAIL")
            print(results[-1].ljust(4), name + (f" -- {seen}" if seen else ""), flush=True)
    finally:
        editor.close()
    print(f"{results.count('ok')} hold, {results.count('FAIL')} do not, and {results.count('may')} optional ones do not")
    return int("FAIL" in results)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("-v", action="store_true")
    parser.add_argument("--work", type=Path)
    parser.add_argument("--only", default="")
    parser.add_argument("--experimental", action="store_true")
    parser.add_argument("repository", type=Path)
    parser.add_argument("command", nargs=argparse.REMAINDER)
    options = parser.parse_args()
    if not options.command:
        parser.error("the rust-analyzer command is missing")
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(main((options.work or Path(scratch)).resolve()))
