"""Runs one workload on one system, as real processes on loopback, and checks what every member received."""

import contextlib
import dataclasses
import importlib
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.processes import running


class RaceFailed(Exception):
    pass


def rate(system, work, setting=None, patience=120):
    """Steps or events each second, from the first member's first grant to the last member's last."""
    hub = importlib.import_module(f"benchmarks.players.{system}").hub
    with tempfile.TemporaryDirectory() as folder, hub(work, setting, Path(folder)) as place:
        reports = _play(system, work, place, time.monotonic() + patience)
    began, ended, receipts = zip(*reports, strict=True)
    if list(receipts) != work.expected():
        raise RaceFailed(f"{system} delivered other messages than {work} calls for")
    return work.units() / (max(ended) - min(began))


def _play(system, work, place, deadline):
    with tempfile.TemporaryFile() as errors, contextlib.ExitStack() as started:
        members = []
        for me in range(work.members):
            orders = json.dumps([system, type(work).__name__, dataclasses.asdict(work), me, place])
            command = (sys.executable, "-m", "benchmarks.players", orders)
            members.append(started.enter_context(running(*command, stdout=subprocess.PIPE, stderr=errors)))
        try:
            outputs = [member.communicate(timeout=deadline - time.monotonic())[0] for member in members]
        except subprocess.TimeoutExpired:
            raise RaceFailed(f"{system} did not finish {work} in time") from None
        if any(member.returncode for member in members):
            errors.seek(0)
            raise RaceFailed(f"a member of {system} failed on {work}: {errors.read().decode()[-300:]}")
    return [json.loads(output.splitlines()[-1]) for output in outputs]
