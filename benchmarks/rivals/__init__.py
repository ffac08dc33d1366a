"""The user's line on HELICS and on mosaik, beside Cotakt.

Neither has a buffer between simulators, so their users write its two halves: parts go forward, and word of each
freed place goes back. Both count time in whole units, so neither can give plain SimPy's times to the last bit.
"""

import importlib
import subprocess
from functools import partial

from benchmarks import scenarios, users_line
from benchmarks.line import CAPACITY, checked_parts
from benchmarks.medians import in_turn, ratio, show
from benchmarks.timing import MODES, timed

RIVALS = {
    "HELICS (tcp)": ("helics", "tcp globaltime"),
    "HELICS (zmq)": ("helics", "zmq globaltime"),
    "mosaik, one process": ("mosaik", "inline"),
}
PITFALLS = {"HELICS (tcp), without globaltime": ("helics", "tcp"), "mosaik, processes": ("mosaik", "processes")}


def line(trial):
    until = trial.length(3000)
    scenario = scenarios.write(trial.folder, "line", scenarios.users_line(until, CAPACITY))
    plain, outputs = users_line.whole(until, CAPACITY)[0], {}

    def cotakt(mode):
        run = timed(scenario, mode)
        checked_parts(run.result.kpis, until, CAPACITY)
        return run.started

    def rival(name):
        seconds, parts, times = run_on(*RIVALS[name], until)
        # A part that leaves at the very end may fall on either side of it.
        if abs(parts - plain.parts) > 1:
            raise SystemExit(f"{name} made {parts} parts, and plain SimPy {plain.parts}.")
        outputs[name] = parts, times
        return seconds

    contenders = {"plain SimPy": lambda: users_line.whole(until, CAPACITY)[1]}
    contenders |= {f"Cotakt, {mode}": partial(cotakt, mode) for mode in MODES}
    seconds = in_turn(trial.runs, contenders | {name: partial(rival, name) for name in RIVALS})
    show(f"A user's line, buffers of {CAPACITY}, {until:,} minutes, once started", seconds, "s")
    for name, (_, setting) in RIVALS.items():
        ratio(seconds, name, "Cotakt, inline" if setting == "inline" else "Cotakt, processes")
    print(f"  Plain SimPy made {plain.parts:,} parts. Cotakt made as many, and the sum of their times is the same.")
    for name, (parts, times) in outputs.items():
        error = times / parts - plain.times / plain.parts
        print(f"  {name} made {parts:,}; their mean time of leaving is off by {error:+.1e} minutes.")


def pitfalls(trial):
    """The settings that a user might try first, and that the race leaves out. Their failures depend on timing."""
    until = trial.length(300)
    print(f"\nThe line with other settings, {until:,} minutes: parts made in each run")
    print(f"  {'plain SimPy':42} {users_line.whole(until, CAPACITY)[0].parts}")
    for name, rival in PITFALLS.items():
        outcomes = []
        for _ in range(trial.runs):
            try:
                outcomes.append(str(run_on(*rival, until)[1]))
            except (AssertionError, subprocess.TimeoutExpired) as error:
                outcomes.append(f"failed ({str(error)[-40:]})")
        print(f"  {name:42} {', '.join(outcomes)}", flush=True)


def run_on(system, setting, until):
    return importlib.import_module(f"{__name__}.{system}").run(until, CAPACITY, setting)


WORKLOADS = (line, pitfalls)
