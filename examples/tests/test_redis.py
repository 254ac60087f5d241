"""`redis_client`, against redis-server."""

import socket
import subprocess
import tempfile
import unittest

from programs import PATIENCE, example, stop


class Redis(unittest.TestCase):
    def setUp(self):
        # Redis takes port 0 to mean that it should not listen.
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.port = free.getsockname()[1]
        folder = self.enterContext(tempfile.TemporaryDirectory())
        command = ["redis-server", "--bind", "127.0.0.1", "--port", str(self.port), "--save", "", "--dir", folder]
        server = self.enterContext(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        self.addCleanup(stop, server)
        self.assertTrue(any("Ready to accept connections" in line for line in server.stdout))

    def ask(self, command):
        with socket.create_connection(("127.0.0.1", self.port), PATIENCE) as connection:
            connection.sendall(f"{command}\r\nQUIT\r\n".encode())
            with connection.makefile() as replies:
                return replies.read()

    def test_the_tour(self):
        command = [example("redis_client"), f"127.0.0.1:{self.port}"]
        lines = subprocess.check_output(command, text=True, timeout=PATIENCE).splitlines()
        wanted = [
            "set: OK",
            r'get: "two\\r\\nlines"',
            r"a missing key: \(nil\)",
            r"an error: \(error\) ERR value is not an integer.*",
            "a pipeline: 1000 replies, from 1 to 1000",
            r"a batch: \[10, 0\]",
            r'a transaction: \[\[\], 2, \["1000", \(nil\)\], \(error\) WRONGTYPE .*, \[".*:list", \["a", "b"\]\]\]',
            r"one that is refused: \(error\) ERR wrong number of arguments.*",
            'the count: "1000"',
            "deleted: 2",
        ]
        for line, pattern in zip(lines, wanted, strict=True):
            self.assertRegex(line, f"^{pattern}$")

        self.assertEqual(self.ask("DBSIZE"), ":0\n+OK\n")
        seen = dict(line.split(":", 1) for line in self.ask("INFO all").splitlines() if ":" in line)
        for name, calls in ("multi", 2), ("exec", 2), ("incr", 1001):
            self.assertRegex(seen[f"cmdstat_{name}"], f"^calls={calls},")
        # Without pipelining, each command would take a read.
        self.assertLess(int(seen["total_reads_processed"]), 100)
