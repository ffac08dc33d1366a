"""Peak memory over one length of run and over ten times that length. Once each: memory is not noisy."""

import contextlib
import subprocess
import sys
import tempfile
import time

import psutil

from benchmarks import scenarios
from benchmarks.medians import verdict
from benchmarks.timing import MODES


def factory(trial):
    compare(
        trial, "motor-factory", trial.length(2 * 86_400), lambda until: scenarios.example("motor-factory", until=until)
    )


def line(trial):
    compare(trial, "A user's line", trial.length(20_000), lambda until: scenarios.users_line(until, 10))


def fast_storer(trial):
    """The buffer holds few items at any simulated time, but its storer never needs to wait for the shipper."""
    links = {"buffers": {"parts": {"from": "quick", "to": "slow"}}}
    make = scenarios.pair({"quick": "steady_storer", "slow": "slow_shipper"}, links)
    compare(trial, "An unbounded buffer whose storer computes faster than its shipper", trial.length(20_000), make)


def seldom_reader(trial):
    links = {"values": {"count": {"from": "owner", "to": ["reader"], "initial": 0}}}
    make = scenarios.pair({"owner": "counter", "reader": "seldom_reader"}, links)
    compare(trial, "A shared value that changes each minute, and is read twice in all", trial.length(20_000), make)


def compare(trial, title, until, make):
    print(f"\n{title}: peak memory until {until:,} and until {10 * until:,}")
    for mode in MODES:
        short, long = (
            peak_mebibytes(scenarios.write(trial.folder, "run", make(each)), mode) for each in (until, 10 * until)
        )
        print(
            f"  {mode:10} {short:6.1f} and {long:6.1f} MiB: {long / short:.2f}{verdict(long / short, at_most=1.1)}",
            flush=True,
        )


def peak_mebibytes(scenario, mode):
    """The sum of the peak resident memory of the launcher and of each federate's process.

    With the run folder, but no report, whose libraries would hide any growth that is less than they take.
    """
    peaks = {}
    with tempfile.TemporaryDirectory() as folder:
        flags = [scenario, "--mode", mode, "--out", folder, "--no-report"]
        run = psutil.Popen(
            [sys.executable, "-m", "cotakt", "run", *flags], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        while run.poll() is None:
            with contextlib.suppress(psutil.NoSuchProcess):
                for process in (run, *run.children()):
                    # Until it has started its own program, a child shows its parent's memory.
                    if process is run or "cotakt.launch.child" in process.cmdline():
                        peaks[process.pid] = max(peaks.get(process.pid, 0), process.memory_info().rss)
            time.sleep(0.02)
    if run.returncode:
        raise SystemExit(f"This failed: cotakt run {scenario} --mode {mode}")
    return sum(peaks.values()) / 2**20


WORKLOADS = (factory, line, fast_storer, seldom_reader)
