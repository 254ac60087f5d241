"""Starting the examples, which `.ci/peers` has built."""

import os
import queue
import subprocess
import threading

# Generous, as it only ends a test that has failed.
PATIENCE = 120


def example(name):
    return os.path.join(os.environ["EXAMPLES"], name)


def stop(process):
    process.terminate()
    process.wait()


class Server:
    """An example that listens on a free port of loopback until the tests of `case` are over."""

    def __init__(self, case, name):
        process = subprocess.Popen([example(name), "127.0.0.1:0"], stdout=subprocess.PIPE, encoding="utf-8")
        case.addClassCleanup(stop, process)
        self.lines = queue.Queue()
        threading.Thread(target=self.listen, args=[process.stdout], daemon=True).start()
        self.port = int(self.line().rsplit(":", 1)[1])

    def listen(self, output):
        with output:
            for line in output:
                self.lines.put(line.removesuffix("\n"))

    def line(self):
        return self.lines.get(timeout=PATIENCE)
