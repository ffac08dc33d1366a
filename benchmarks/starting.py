"""How long the command takes to show its help, and to start a federation."""

import os
import subprocess
import sys
import time
from functools import partial

from benchmarks.medians import in_turn, ratio, show

HELP, RUN = "cotakt --help", "a run of one minute, three processes"
COMMANDS = {
    "python -c pass": ["-c", "pass"],
    HELP: ["-m", "cotakt", "--help"],
    RUN: ["-m", "cotakt", "run", "three-station-line", "--set", "until=1", "--no-report"],
}


def commands(trial):
    contenders = {name: partial(seconds_of, arguments, str(trial.folder)) for name, arguments in COMMANDS.items()}
    # An installed package has its bytecode, so a first round compiles it.
    in_turn(1, contenders)
    seconds = in_turn(trial.runs, contenders)
    show("Whole commands", seconds, "s")
    for name in (HELP, RUN):
        ratio(seconds, name, "python -c pass")


def seconds_of(arguments, folder):
    environment = os.environ | {"PYTHONPYCACHEPREFIX": folder, "PYTHONDONTWRITEBYTECODE": ""}
    began = time.perf_counter()
    subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, check=True, capture_output=True)
    return time.perf_counter() - began


WORKLOADS = (commands,)
