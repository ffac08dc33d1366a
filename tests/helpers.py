import contextlib
import csv
import io
import json
import logging
import subprocess
import textwrap
import threading
import warnings
from pathlib import Path
from unittest.mock import patch

import pytest

import cotakt
from benchmarks.faults.commands import COTAKT as COTAKT
from benchmarks.faults.commands import command as command
from benchmarks.faults.commands import free_port as free_port
from benchmarks.faults.commands import pip_install as pip_install
from benchmarks.faults.commands import start as start
from benchmarks.faults.commands import wait_until as wait_until
from cotakt import cli
from fom.fed import parse_fed
from rti.network.addresses import Address
from rti.server import Server

ROOT = Path(__file__).parent.parent
NO_EFFECT = ".*(no effect, as|nothing has a due date)"
spare_settings = pytest.mark.filterwarnings(f"ignore:{NO_EFFECT}")
"""For a test whose scenarios are made from a pattern, and so have settings that some of them do not need."""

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


def call(*arguments, cwd="."):
    """As `command`, but in this process, which saves half a second. What child processes print is not caught."""
    words, printed, said, status = ["cotakt", *map(str, arguments)], io.StringIO(), io.StringIO(), 0
    with (
        contextlib.chdir(cwd),
        contextlib.redirect_stdout(printed),
        contextlib.redirect_stderr(said),
        warnings.catch_warnings(),
        patch("sys.argv", words),
        patch("cotakt.launch.interrupts.watch_for_good"),
        patch.object(logging.getLogger("cotakt"), "handlers", []),
    ):
        try:
            cli.main()
        except SystemExit as end:
            status = end.code or 0
    return subprocess.CompletedProcess(words, status, printed.getvalue(), said.getvalue())


def as_campaign(*values, **options):
    """A case of a parametrised test that only `make test-all` runs."""
    return pytest.param(*values, marks=pytest.mark.campaign, **options)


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


def but_for_idling(result):
    """The warnings of a run that has only a few items, and so stands idle at its end."""
    return [text for text in result.warnings if "stood idle for much of the run" not in text]


def rows(result, table="events.csv", **wanted):
    with (result.folder / table).open(encoding="utf-8-sig", newline="") as file:
        return [row for row in csv.DictReader(file) if wanted.items() <= row.items()]


def times(result, source, event):
    return [float(row["time"]) for row in rows(result, source=source, event=event)]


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
