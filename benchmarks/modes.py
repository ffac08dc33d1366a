"""What splitting costs in each mode, and what processes gain where there is work to share."""

import multiprocessing
import tempfile
import time
from functools import partial
from pathlib import Path

import cotakt
from benchmarks import models, scenarios
from benchmarks.medians import in_turn, ratio, show
from benchmarks.players.native import write_fom
from benchmarks.workloads import Ring

EXACT_THROUGHPUT = 0.734017
MODES = ("inline", "processes")


def measure(runs):
    with tempfile.TemporaryDirectory() as folder:
        factory(runs, Path(folder))
        line(runs, Path(folder))
        computing(runs, Path(folder))


def timed(results, scenario, mode):
    began = time.perf_counter()
    results.append(cotakt.run(scenario, mode=mode))
    return time.perf_counter() - began


def splits(example, folder, results):
    whole = scenarios.write(folder, example, scenarios.in_one_federate(example))
    contenders = {"one federate": partial(timed, results, whole, "inline")}
    return contenders | {mode: partial(timed, results, example, mode) for mode in MODES}


def check_digests(results):
    if len({result.digest for result in results}) > 1:
        raise SystemExit(f"The runs of {results[0].scenario} have different digests.")


def factory(runs, folder):
    results = []
    seconds = in_turn(runs, splits("motor-factory", folder, results))
    check_digests(results)
    show("motor-factory, five days", seconds, "s")
    ratio(seconds, "inline", "one federate", at_most=2)
    ratio(seconds, "processes", "one federate")


def line(runs, folder):
    def plain():
        began = time.perf_counter()
        throughputs.append(models.plain_line(10_000))
        return time.perf_counter() - began

    results, throughputs = [], []
    seconds = in_turn(runs, {"plain SimPy": plain} | splits("three-station-line", folder, results))
    check_digests(results)
    throughputs.append(results[-1].kpis["station3"]["throughput"])
    if any(abs(each / EXACT_THROUGHPUT - 1) > 0.03 for each in throughputs):
        raise SystemExit(f"The line's throughputs are {throughputs}, and not about {EXACT_THROUGHPUT}.")
    show("three-station-line, 10,000 minutes", seconds, "s")
    for name in ("one federate", *MODES):
        ratio(seconds, name, "plain SimPy")


def computing(runs, folder):
    loops, fom = loops_in(0.005), write_fom(Ring(4, 0), folder)
    rings = {
        "interactions": scenarios.ring(4, "one_way_computer", 400, None, loops=loops) | {"fom": fom},
        "buffers": scenarios.ring(4, "computer", 400, {"delay": 1}, loops=loops),
    }
    for links, ring in rings.items():
        scenario, results = scenarios.write(folder, links, ring), []
        contenders = {mode: partial(timed, results, scenario, mode) for mode in MODES}
        seconds = in_turn(runs, contenders | {"four unlinked processes": partial(unlinked, 400 * loops)})
        check_digests(results)
        for index, mode in enumerate(MODES):
            seconds[f"{mode}, once started"] = list(map(scenarios.working_seconds, results[index::2]))
        show(f"Four federates that each compute 5 ms in each of 400 steps, in a ring of {links}", seconds, "s")
        ratio(seconds, "inline, once started", "processes, once started", at_least=1.7)
        ratio(seconds, "inline", "processes", at_least=1.7)
        ratio(seconds, "inline, once started", "four unlinked processes")


def unlinked(loops):
    """The same computing with nothing to wait for: the most that this machine's cores can give."""
    with multiprocessing.Pool(4) as pool:
        pool.map(models.compute, [1] * 4, chunksize=1)
        began = time.perf_counter()
        pool.map(models.compute, [loops] * 4, chunksize=1)
        return time.perf_counter() - began


def loops_in(seconds):
    """A count of loops and not a wait for the clock, which would pass even while the process has no core."""
    began = time.process_time()
    models.compute(5_000_000)
    return round(5_000_000 * seconds / (time.process_time() - began))
