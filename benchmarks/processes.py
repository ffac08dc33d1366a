"""Starting and ending the processes of a benchmark."""

import contextlib
import random
import re
import socket
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent


@contextlib.contextmanager
def running(*command, **options):
    process = subprocess.Popen(command, cwd=ROOT, text=True, **options)
    try:
        yield process
    finally:
        process.kill()
        process.communicate()


@contextlib.contextmanager
def listening(*arguments):
    """A Python program whose first line names its address on loopback."""
    with running(sys.executable, *arguments, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        line = process.stdout.readline()
        if not (found := re.search(r"127\.0\.0\.1:\d+", line)):
            raise RuntimeError(f"python {' '.join(arguments)} did not start. Run it to see why.")
        process.address = found[0]
        yield process


def free_ports(count):
    """The first of so many ports in a row, below those that the system hands out by itself."""
    while True:
        first = random.randrange(15_000, 30_000)
        with contextlib.suppress(OSError), contextlib.ExitStack() as taken:
            for port in range(first, first + count):
                taken.enter_context(socket.socket()).bind(("127.0.0.1", port))
            return first
