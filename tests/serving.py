"""The dashboard in a process of its own."""

import re
import subprocess
from contextlib import contextmanager


@contextmanager
def served(command, **options):
    """Yields the address. `command` must take `--port`."""
    with subprocess.Popen([*map(str, command), "--port", "0"], stderr=subprocess.PIPE, text=True, **options) as server:
        try:
            first_line = server.stderr.readline()
            address = re.search(r"http://\S+", first_line)
            assert address, first_line + server.stderr.read()
            yield address[0]
        finally:
            server.terminate()
