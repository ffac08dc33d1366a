"""Installing and running the `cotakt` command, on ports that are free."""

import contextlib
import itertools
import os
import socket
import subprocess
import sys
import time

COTAKT = [sys.executable, "-m", "cotakt"]


def command(*arguments, cwd=None, env=None, timeout=240):
    return subprocess.run(
        [*COTAKT, *map(str, arguments)],
        cwd=cwd,
        env=os.environ | (env or {}),
        capture_output=True,
        encoding="utf-8",
        timeout=timeout,
    )


def start(*arguments, cwd=None, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    return subprocess.Popen([*COTAKT, *map(str, arguments)], cwd=cwd, **pipes, **options)


def pip_install(project, site):
    """Into a folder of its own, and with nothing from a registry."""
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--disable-pip-version-check"]
    words = [sys.executable, "-m", "pip", "install", *offline, "--target", site, project]
    done = subprocess.run(words, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return site


def _ports():
    """Below those that the system hands out for port 0, and apart from the other test workers'."""
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw0").removeprefix("gw"))
    first = 20_000 + 500 * (worker % 20)
    return itertools.islice(itertools.cycle(range(first, first + 500)), os.getpid() % 500, None)


_PORTS = _ports()


def free_port():
    """One that stays free until the test's own process takes it."""
    for port in _PORTS:
        with contextlib.suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise AssertionError


def wait_until(condition, seconds=60):
    end = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < end, "the condition never held"
        time.sleep(0.02)
    return value
