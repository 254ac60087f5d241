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


class Shop(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.server, cls.browser = Server(cls, "websocket_server"), Browser(cls)

    def setUp(self):
        self.browser.open(f"http://127.0.0.1:{self.server.port}/")
        self.browser.wait_for("document.getElementById('controls')?.disabled === false")

    def test_the_page_orders_and_pays(self):
        self.assertEqual(self.browser.run("menu.textContent"), "tea, café, cake")
        for item, count in ("café", 2), ('"soup"', 1), ("cake", 1):
            self.browser.run(f"item.value = {json.dumps(item)}; count.value = {count}; add.click()")
            self.browser.wait_for("!controls.disabled")
        self.browser.run("pay.click()")
        self.browser.wait_for("log.children.length === 5")
        wanted = ["total 6.00", 'we have no "soup"', "total 10.25", "paid 10.25 for 3 items", "closed"]
        self.assertEqual(self.browser.run("[...log.children].map(line => line.textContent)"), wanted)

    def test_a_script_that_breaks_the_protocol_is_sent_away(self):
        for mistake in [{"label": "steal"}], [{"label": "add"}, {"value": {"item": "tea", "count": -1}}]:
            self.browser.run(f"""{{
                const socket = new WebSocket(`ws://${{location.host}}/`), seen = [];
                window.outcome = null;
                socket.onopen = () => {json.dumps([{"shades": 1}, *mistake])}.forEach(m => socket.send(JSON.stringify(m)));
                socket.onmessage = event => seen.push(Object.keys(JSON.parse(event.data))[0]);
                socket.onclose = () => outcome = seen;
            }}""")
            self.browser.wait_for("outcome")
            self.assertEqual(self.browser.run("outcome"), ["shades", "value", "farewell"])
