"""The dashboard in a process of its own, and faults to try it with."""

import re
import subprocess
import threading
import time
from contextlib import contextmanager
from dataclasses import dataclass

from flask import abort, request


@dataclass
class Trouble:
    """What the server does to the Tune page's redraws, to presses and to pages."""

    delay: float = 0.0
    failures: int = 0
    action_delay: float = 0.0
    page_delay: float = 0.0

    def interfere(self):
        if request.path.startswith("/_wearline/act/"):
            time.sleep(self.action_delay)
        if self.page_delay and request.path == "/_dash-update-component" and "_pages_content" in request.json["output"]:
            time.sleep(self.page_delay)
        if request.path == "/_wearline/live/tune":
            time.sleep(self.delay)
            if self.failures:
                self.failures -= 1
                abort(503)


@contextmanager
def served(command, **options):
    """Yields the address. `command` must take `--port`."""
    with subprocess.Popen([*map(str, command), "--port", "0"], stderr=subprocess.PIPE, text=True, **options) as server:
        try:
            first_line = server.stderr.readline()
            address = re.search(r"http://\S+", first_line)
            assert address, first_line + server.stderr.read()
            threading.Thread(target=server.stderr.read, daemon=True).start()  # a full pipe would stall its log
            yield address[0]
        finally:
            server.terminate()
