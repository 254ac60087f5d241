"""Talks to rust-analyzer over LSP, about a copy of the crate in `user`."""

import json
import queue
import re
import shutil
import subprocess
import sys
import threading
import time
from pathlib import Path

FILES = {file.stem: file.read_text() for file in sorted((Path(__file__).parent / "user").glob("*.rs"))}
SETTINGS = {"checkOnSave": False, "cachePriming": {"enable": False}, "numThreads": 1, "cargo": {"allTargets": False}}


class Editor:
    def __init__(self, command, root):
        self.root, self.count, self.inbox, self.texts, self.status = root, 0, queue.Queue(), {}, {}
        with open(root / "server.log", "w") as log:
            self.server = subprocess.Popen(command, cwd=root, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log)
        threading.Thread(target=self.read, daemon=True).start()
        kinds = {"codeActionKind": {"valueSet": ["quickfix", "refactor"]}}
        document = {
            "diagnostic": {},
            "codeAction": {"codeActionLiteralSupport": kinds, "dataSupport": True, "resolveSupport": {"properties": ["edit"]}},
            "completion": {"completionItem": {"labelDetailsSupport": True, "snippetSupport": True}},
        }
        capabilities = {"textDocument": document, "experimental": {"serverStatusNotification": True}}
        self.ask("initialize", rootUri=root.as_uri(), capabilities=capabilities, initializationOptions=SETTINGS)
        self.send(method="initialized", params={})
        while not self.status.get("quiescent"):
            self.take()
        for name, text in FILES.items():
            self.texts[name] = text
            document = {"uri": self.uri(name), "languageId": "rust", "version": 0, "text": text}
            self.send(method="textDocument/didOpen", params={"textDocument": document})

    def read(self):
        while header := self.server.stdout.readline():
            self.server.stdout.readline()
            self.inbox.put(json.loads(self.server.stdout.read(int(header.split(b":")[1]))))
        self.inbox.put(None)

    def send(self, **message):
        body = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.server.stdin.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self.server.stdin.flush()

    def take(self):
        message = self.inbox.get(timeout=900)
        if message is None:
            sys.exit("rust-analyzer has ended:\n" + (self.root / "server.log").read_text()[-2000:])
        if message.get("method") == "experimental/serverStatus":
            self.status = message["params"]
        elif "method" in message and "id" in message:
            self.send(id=message["id"], result=None)
        return message

    def ask(self, method, **params):
        while True:
            self.count += 1
            self.send(id=self.count, method=method, params=params)
            while "method" in (message := self.take()) or message["id"] != self.count:
                pass
            if "error" not in message:
                return message["result"]
            if message["error"]["code"] not in (-32800, -32801, -32802):  # Those ask for another try.
                raise Refused(message["error"]["message"])
            time.sleep(0.2)

    def uri(self, name):
        return (self.root / "src" / f"{name}.rs").as_uri()

    def write(self, name, text):
        """Replaces a file's text, unsaved. It gives the place of the `$` in it, which stands for the cursor."""
        plain = text.replace("$", "")
        if plain != self.texts[name]:
            self.texts[name], self.count = plain, self.count + 1
            document = {"uri": self.uri(name), "version": self.count}
            self.send(method="textDocument/didChange", params={"textDocument": document, "contentChanges": [{"text": plain}]})
        lines = text.split("$")[0].split("\n")
        return {"textDocument": {"uri": self.uri(name)}, "position": {"line": len(lines) - 1, "character": len(lines[-1])}}

    def edit(self, name, old, new):
        assert old in FILES[name], old
        return self.write(name, FILES[name].replace(old, new, 1))

    def at(self, name, marked):
        return self.edit(name, marked.replace("$", ""), marked)

    def reset(self):
        for name, text in FILES.items():
            self.write(name, text)

    def errors(self, name):
        items = self.ask("textDocument/diagnostic", textDocument={"uri": self.uri(name)})["items"]
        return [(d["range"]["start"]["line"] + 1, d["range"]["end"]["line"] + 1, d["message"].split("\n")[0])
                for d in items if d.get("severity", 1) <= 2]

    def hints(self, name):
        """The inlay hint of each binding, and of each line of a chain, as (the word before it, its text)."""
        lines = self.texts[name].split("\n")
        whole = {"start": {"line": 0, "character": 0}, "end": {"line": len(lines) - 1, "character": 0}}
        found = []
        for hint in self.ask("textDocument/inlayHint", textDocument={"uri": self.uri(name)}, range=whole):
            if hint.get("kind") == 1:
                label, place = hint["label"], hint["position"]
                label = label if isinstance(label, str) else "".join(part["value"] for part in label)
                found.append((re.search(r"\w*$", lines[place["line"]][: place["character"]])[0], label.lstrip(": ")))
        return found

    def hover(self, place):
        contents = (self.ask("textDocument/hover", **place) or {}).get("contents", "")
        return contents["value"] if isinstance(contents, dict) else contents

    def types(self, name):
        """The whole type of each binding, by hovering over it."""
        lines, found = self.texts[name].split("\n"), []
        whole = {"start": {"line": 0, "character": 0}, "end": {"line": len(lines) - 1, "character": 0}}
        for hint in self.ask("textDocument/inlayHint", textDocument={"uri": self.uri(name)}, range=whole):
            if hint.get("kind") == 1:
                position = {**hint["position"], "character": hint["position"]["character"] - 1}
                text = self.hover({"textDocument": {"uri": self.uri(name)}, "position": position})
                found.append(text.strip().split("\n")[0].removeprefix("let ").removeprefix("mut "))
        return found

    def completions(self, place):
        answer = self.ask("textDocument/completion", **place) or []
        items = answer["items"] if isinstance(answer, dict) else answer
        return sorted(items, key=lambda item: (item.get("sortText", ""), item["label"]))

    def words(self, place, kinds=None):
        items = [item for item in self.completions(place) if kinds is None or item.get("kind") in kinds]
        return [re.match(r"[\w:]*", item["label"])[0] for item in items]

    def definitions(self, place):
        """Each target, as (file, line, the text that is selected, or the path if it is outside the crate)."""
        found = []
        for target in self.ask("textDocument/definition", **place) or []:
            name, start, end = Path(target["uri"]).stem, target["range"]["start"], target["range"]["end"]
            text = "/".join(target["uri"].split("/")[-3:])
            if target["uri"] == self.uri(name):
                line = self.texts[name].split("\n")[start["line"]]
                same = start["line"] == end["line"]
                text = line[start["character"] : end["character"]] if same else f"lines {start['line'] + 1}-{end['line'] + 1}"
            found.append((name, start["line"] + 1, text))
        return found

    def applied(self, change):
        """The texts after a workspace edit."""
        texts = dict(self.texts)
        changes = change.get("changes") or {c["textDocument"]["uri"]: c["edits"] for c in change.get("documentChanges", [])}
        for uri, edits in changes.items():
            name = Path(uri).stem
            lines = texts[name].splitlines(True)
            
            def offset(place, lines=lines):
                return sum(map(len, lines[: place["line"]])) + place["character"]

            for edit in sorted(edits, key=lambda edit: -offset(edit["range"]["start"])):
                start, end = offset(edit["range"]["start"]), offset(edit["range"]["end"])
                texts[name] = texts[name][:start] + edit["newText"] + texts[name][end:]
        return texts

    def compile(self, texts):
        """rustc's errors for these texts, which an editor shows on saving. It builds a copy of the crate."""
        copy = self.root.parent / "saved"
        lay_out(copy, texts, (self.root / "Cargo.toml").read_text())
        shutil.copy(self.root / "Cargo.lock", copy)
        output = subprocess.run(["cargo", "check", "-q", "--message-format=json"], cwd=copy, capture_output=True, text=True, check=False)
        messages = [json.loads(line).get("message") for line in output.stdout.splitlines()]
        errors = [m["message"].split("\n")[0] for m in messages if m and m["level"] == "error" and m["spans"]]
        return errors or ([output.stderr] if output.returncode else [])

    def close(self):
        try:
            self.send(id=0, method="shutdown")
            self.send(method="exit")
            self.server.wait(30)
        except (OSError, subprocess.TimeoutExpired):
            self.server.kill()


class Refused(Exception):
    pass


def lay_out(root, texts, manifest):
    (root / "src").mkdir(parents=True, exist_ok=True)
    (root / "Cargo.toml").write_text(manifest)
    for name, text in texts.items():
        (root / "src" / f"{name}.rs").write_text(text)
