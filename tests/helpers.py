import contextlib
import csv
import itertools
import json
import os
import socket
import subprocess
import sys
import textwrap
import threading
import time
from pathlib import Path

import cotakt
from fom.fed import parse_fed
from rti.network.addresses import Address
from rti.server import Server

ROOT = Path(__file__).parent.parent
COTAKT = [sys.executable, "-m", "cotakt"]

SHOP_FED = """
(FED (Federation Shop) (FEDversion v1.3) (spaces)
  (objects (class ObjectRoot
    (class Machine (attribute state reliable timestamp) (attribute load reliable timestamp)
      (attribute remark reliable receive)
      (class Lathe (attribute rpm reliable timestamp)))))
  (interactions (class InteractionRoot reliable receive
    (class Order reliable timestamp (parameter qty)
      (class Rush reliable timestamp (parameter due)))
    (class Reply reliable timestamp (parameter qty))
    (class Note reliable receive))))
"""
SHOP = parse_fed(SHOP_FED, "shop.fed")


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


def json_of(done):
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def write(path, text):
    path.write_text(textwrap.dedent(text).lstrip("\n"), encoding="utf-8")
    return path


def write_scenario(folder, scenario):
    """JSON is YAML, so a test can build a scenario as data."""
    folder.mkdir(exist_ok=True)
    return write(folder / "scenario.yaml", json.dumps({"time_unit": "minute"} | scenario, indent=1))


def run_inline(folder, scenario, **options):
    """The result, with its run folder."""
    return cotakt.run(
        write_scenario(folder, scenario), **{"mode": "inline", "out": folder / "out", "report": False} | options
    )


def rows(result, table="events.csv", **wanted):
    with (result.folder / table).open(encoding="utf-8-sig", newline="") as file:
        return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]


def times(result, source, event):
    return [float(row["time"]) for row in rows(result, source=source, event=event)]


def wait_until(condition, seconds=60):
    end = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < end, "the condition never held"
        time.sleep(0.02)
    return value


@contextlib.contextmanager
def serving(grace):
    """A real RTI on a free loopback port."""
    stop = threading.Event()

    def serve():
        while not stop.is_set():
            running.serve(0.01)

    with Server(Address("127.0.0.1", 0), grace=grace) as running:
        thread = threading.Thread(target=serve)
        thread.start()
        try:
            yield running
        finally:
            stop.set()
            thread.join()
