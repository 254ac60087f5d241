"""`websocket_server` and its page, in headless Chromium. That is driven over the pipe of its DevTools protocol."""

import itertools
import json
import os
import select
import subprocess
import tempfile
import time
import unittest

from programs import PATIENCE, Server, stop

FLAGS = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking".split()
FLAGS += "--disable-component-update --disable-sync --remote-debugging-pipe".split()


class Browser:
    def __init__(self, case):
        profile = case.enterClassContext(tempfile.TemporaryDirectory(ignore_cleanup_errors=True))
        flags = [*FLAGS, f"--user-data-dir={profile}", *(["--no-sandbox"] if os.geteuid() == 0 else [])]
        # It reads descriptor 3 and writes 4.
        command = ["sh", "-c", 'exec "$@" 3<&0 4>&1 >/dev/null 2>&1', "sh", os.environ.get("CHROMIUM", "chromium")]
        process = subprocess.Popen([*command, *flags, "about:blank"], bufsize=0, stdin=-1, stdout=-1)
        self.process = case.enterClassContext(process)
        case.addClassCleanup(stop, process)
        self.ids, self.unread, self.tab = itertools.count(), b"", {}

    def call(self, method, **params):
        number = next(self.ids)
        self.process.stdin.write(json.dumps({"id": number, "method": method, "params": params, **self.tab}).encode() + b"\0")
        while True:
            while b"\0" not in self.unread:
                more = select.select([self.process.stdout], [], [], PATIENCE)[0] and self.process.stdout.read(1 << 16)
                assert more, "Chromium does not answer"
                self.unread += more
            message, self.unread = self.unread.split(b"\0", 1)
            if (message := json.loads(message)).get("id") == number:
                return message.get("result", {})

    def open(self, url):
        self.tab = {}
        self.tab = self.call("Target.attachToTarget", flatten=True, **self.call("Target.createTarget", url=url))

    def run(self, script):
        result = self.call("Runtime.evaluate", expression=script, returnByValue=True)
        assert "exceptionDetails" not in result, result
        return result.get("result", {}).get("value")

    def wait_for(self, script):
        deadline = time.monotonic() + PATIENCE
        while not self.run(script):
            assert time.monotonic() < deadline, script
            time.sleep(0.05)


class Chat(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.server, cls.browser = Server(cls, "websocket_server"), Browser(cls)

    def visit(self):
        self.browser.open(f"http://127.0.0.1:{self.server.port}/")
        self.browser.wait_for("document.getElementById('controls')?.disabled === false")
        return self.browser.tab

    def hear(self, lines):
        self.browser.wait_for(f"log.children.length === {len(lines)}")
        self.assertEqual(self.browser.run("[...log.children].map(line => line.textContent)"), lines)

    def test_the_server_pushes_what_another_page_says(self):
        listener = self.visit()
        self.visit()
        for text in "café", '"soup"':
            self.browser.run(f"text.value = {json.dumps(text)}; say.click()")
        self.hear(["café", '"soup"'])
        self.browser.tab = listener
        self.hear(["café", '"soup"'])
        self.browser.run("leave.click()")
        self.hear(["café", '"soup"', "closed"])

    def test_a_download_is_cancelled_and_the_chat_goes_on(self):
        self.visit()
        self.browser.run("lines.value = 1000000; download.click()")
        self.browser.wait_for("report.value.startsWith('line')")
        self.browser.run("text.value = 'meanwhile'; say.click()")
        self.hear(["meanwhile"])
        self.browser.run("cancel.click()")
        self.assertEqual(self.server.line(), "a download gave Err(Disconnected)")
        self.browser.wait_for("report.value === 'cancelled'")
        self.browser.run("lines.value = 3; download.click()")
        self.browser.wait_for("report.value === 'done'")
        self.assertEqual(self.server.line(), "a download gave Ok(())")

    def test_a_script_that_breaks_the_protocol_is_sent_away(self):
        self.visit()
        for mistake in [{"label": "steal"}], [{"label": "download"}, {"value": -1}]:
            messages = json.dumps([{"shades": 1, "sessions": True}, *mistake])
            self.browser.run(f"""{{
                const socket = new WebSocket(`ws://${{location.host}}/chat`), seen = [];
                window.outcome = null;
                socket.onopen = () => {messages}.forEach(m => socket.send(JSON.stringify(m)));
                socket.onmessage = event => seen.push(Object.keys(JSON.parse(event.data))[0]) === 3 && (outcome = seen);
            }}""")
            self.browser.wait_for("outcome")
            self.assertEqual(self.browser.run("outcome"), ["shades", "endpoint", "farewell"])
