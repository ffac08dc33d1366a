"""What splitting costs in each mode, and what processes gain where there is work to share."""

import itertools
import multiprocessing
import shutil
import statistics
import time
import timeit
from functools import partial

from benchmarks import models, scenarios
from benchmarks.medians import in_turn, ratio, show, verdict
from benchmarks.players.native import write_fom
from benchmarks.timing import MODES, check_digests, results_of, seconds_of, timed
from benchmarks.workloads import Ring

EXACT_THROUGHPUT = 0.734017
FIVE_DAYS = 5 * 86_400


def splits(scenario, folder):
    whole = scenarios.write(folder, "whole", scenarios.in_one_federate(scenario))
    split = scenarios.write(folder, "split", scenario)
    return {"one federate": partial(timed, whole, "inline")} | {mode: partial(timed, split, mode) for mode in MODES}


def factory(trial):
    until = trial.length(FIVE_DAYS)
    timings = in_turn(trial.runs, splits(scenarios.example("motor-factory", until=until), trial.folder))
    check_digests(results_of(timings))
    show(f"motor-factory, {until / 86_400:g} days", seconds_of(timings, "whole"), "s")
    show("The same, once started", started := seconds_of(timings, "started"), "s")
    ratio(started, "inline", "one federate")
    ratio(started, "processes", "inline", at_most=1)


def line(trial):
    def plain():
        began = time.perf_counter()
        throughputs.append(models.plain_line(until))
        return time.perf_counter() - began

    until, throughputs = trial.length(10_000), []
    contenders = splits(scenarios.example("three-station-line", until=until), trial.folder)
    timings = in_turn(trial.runs, {"plain SimPy": plain} | contenders)
    seconds = {"plain SimPy": timings.pop("plain SimPy")} | seconds_of(timings, "started")
    check_digests(results := results_of(timings))
    throughputs.append(results[-1].kpis["station3"]["throughput"])
    # 3 % at the usual length. The error of a mean falls with the root of the run's length.
    if any(abs(each / EXACT_THROUGHPUT - 1) > 3 / until**0.5 for each in throughputs):
        raise SystemExit(f"The line's throughputs are {throughputs}, and not about {EXACT_THROUGHPUT}.")
    show(f"three-station-line, {until:,} minutes, once started", seconds, "s")
    ratio(seconds, "one federate", "plain SimPy", at_most=5)
    for mode in MODES:
        ratio(seconds, mode, "plain SimPy")


def computing(trial):
    steps, loops, fom = trial.length(400), loops_in(0.005), write_fom(Ring(4, 0), trial.folder)
    rings = {
        "interactions": scenarios.ring(4, "one_way_computer", steps, None, loops=loops) | {"fom": fom},
        "buffers": scenarios.ring(4, "computer", steps, {"delay": 1}, loops=loops),
    }
    for links, ring in rings.items():
        scenario, apart = scenarios.write(trial.folder, links, ring), "four unlinked processes"
        contenders = {mode: partial(timed, scenario, mode) for mode in MODES}
        timings = in_turn(trial.runs, contenders | {apart: partial(unlinked, steps * loops)})
        seconds = {apart: timings.pop(apart)} | seconds_of(timings, "whole")
        seconds |= {f"{mode}, once started": each for mode, each in seconds_of(timings, "started").items()}
        check_digests(results_of(timings))
        show(f"Four federates that each compute 5 ms in each of {steps} steps, in a ring of {links}", seconds, "s")
        ratio(seconds, "inline, once started", "processes, once started", at_least=1.7)
        ratio(seconds, "inline", "processes")
        ratio(seconds, "inline, once started", apart)


def writing(trial):
    """Whole calls of `cotakt.run`. A first one imports the libraries of the report."""

    def seconds_with(scenario, mode, has_folder, report):
        out = trial.folder / "out"
        seconds = timed(scenario, mode, out=out if has_folder else None, report=report).whole
        shutil.rmtree(out, ignore_errors=True)
        return seconds

    cases = {
        "A user's line": scenarios.users_line(trial.length(20_000), 10),
        "motor-factory": scenarios.example("motor-factory", until=trial.length(FIVE_DAYS)),
    }
    kinds = {"no folder": (False, False), "folder": (True, False), "folder and report": (True, True)}
    seconds_with(scenarios.write(trial.folder, "first", scenarios.users_line(2, 10)), "inline", True, True)
    for (title, case), mode in itertools.product(cases.items(), MODES):
        scenario = scenarios.write(trial.folder, "case", case)
        seconds = in_turn(trial.runs, {name: partial(seconds_with, scenario, mode, *kinds[name]) for name in kinds})
        show(f"{title}, {mode}: what writing adds", seconds, "s")
        share = statistics.median(seconds["folder and report"]) / statistics.median(seconds["no folder"]) - 1
        print(f"  folder and report add {share:.2f}{verdict(share, at_most=0.33)}", flush=True)


def unlinked(loops):
    """The same computing with nothing to wait for: the most that this machine's cores can give."""
    with multiprocessing.Pool(4) as pool:
        pool.map(models.compute, [1] * 4, chunksize=1)
        began = time.perf_counter()
        pool.map(models.compute, [loops] * 4, chunksize=1)
        return time.perf_counter() - began


def loops_in(seconds):
    """A count of loops and not a wait for the clock, which would pass even while the process has no core."""
    # The best of several, as a core that is shared may run at half its speed for a while.
    quickest = min(timeit.repeat(partial(models.compute, 1_000_000), timer=time.process_time, number=1, repeat=20))
    return round(1_000_000 * seconds / quickest)


WORKLOADS = (factory, line, computing, writing)
