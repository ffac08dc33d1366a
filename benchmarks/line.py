"""A user's line of three stations with no delay, against the same model in plain SimPy. Every result is checked."""

import contextlib
import json
import sys
from functools import partial
from subprocess import DEVNULL

from benchmarks import scenarios, users_line
from benchmarks.faults.commands import command
from benchmarks.medians import in_turn, ratio, show
from benchmarks.processes import listening, running
from benchmarks.relay import relay_to
from benchmarks.timing import MODES, check_digests, timed, with_grants

CAPACITY, ROUND_TRIP = 10, 0.02
NEW, OLD = "listening as needed", "always listening"
RULES = {NEW: {}, OLD: {"listen": "always"}}


def checked_parts(kpis, until, capacity):
    last, (output, _) = kpis[f"station{users_line.STATIONS}"], users_line.whole(until, capacity)
    if (found := (last["parts"], last["times"])) != output.figures():
        raise SystemExit(f"The split line's parts and times are {found}, and plain SimPy's {output.figures()}.")
    return output.parts


def splitting(trial):
    until = trial.length(20_000)
    scenario = scenarios.write(trial.folder, "line", scenarios.users_line(until, CAPACITY))

    def split(mode):
        run = timed(scenario, mode)
        checked_parts(run.result.kpis, until, CAPACITY)
        return run.started

    contenders = {"plain SimPy": lambda: users_line.whole(until, CAPACITY)[1]}
    seconds = in_turn(trial.runs, contenders | {mode: partial(split, mode) for mode in MODES})
    show(f"A user's line, buffers of {CAPACITY}, {until:,} minutes, once started", seconds, "s")
    ratio(seconds, "inline", "plain SimPy", at_most=5)
    ratio(seconds, "processes", "plain SimPy", at_most=8)


def latency(trial):
    until = trial.length(400)

    def seconds_a_part(rule):
        scenario = scenarios.users_line(until, CAPACITY) | RULES[rule]
        kpis = through_relay(scenarios.write(trial.folder, "line", scenario), scenario["federates"], ROUND_TRIP)
        seconds = max(each["ended"] for each in kpis.values()) - max(each["built"] for each in kpis.values())
        return seconds / checked_parts(kpis, until, CAPACITY)

    seconds = in_turn(trial.runs, {rule: partial(seconds_a_part, rule) for rule in RULES})
    title = f"The same line for {until:,} minutes, each federate {1000 * ROUND_TRIP:.0f} ms from the RTI and back"
    show(title, seconds, "s a part")
    ratio(seconds, OLD, NEW, at_least=8)


def through_relay(scenario, federates, round_trip):
    """The figures of a run as on several hosts: `cotakt rti`, and a `cotakt federate` for each."""
    with contextlib.ExitStack() as started:
        rti = started.enter_context(listening("-m", "cotakt", "rti", "--listen", "tcp://127.0.0.1:0"))
        relay = started.enter_context(relay_to(rti.address, round_trip))
        words = (sys.executable, "-m", "cotakt", "federate", scenario, "--rti", f"tcp://{relay.address}")
        members = [started.enter_context(running(*words, name, stdout=DEVNULL)) for name in federates]
        if any(member.wait() for member in members):
            raise SystemExit("A federate behind the relay failed.")
        collected = command("manager", "collect", scenario, "--rti", f"tcp://{rti.address}", "--json")
    if collected.returncode:
        raise SystemExit(collected.stderr)
    return json.loads(collected.stdout)["kpis"]


def waits(trial):
    """Once, and inline: these are counts, and they repeat."""
    until = trial.length(5000)
    for title, make in (("A user's line", scenarios.users_line), ("The factory model's line", scenarios.factory_line)):
        print(f"\n{title}, {until:,} minutes: for each part, requests that the RTI held up, and all its grants")
        print(f"  {'buffers of':10}" + "".join(f"{rule:>24}" for rule in RULES))
        for capacity in (1, 2, 10, 30):
            cells, results = [], []
            for keys in RULES.values():
                scenario = scenarios.write(trial.folder, "line", make(until, capacity) | keys)
                result, grants, _ = with_grants(scenario, "inline")
                if make is scenarios.users_line:
                    parts = checked_parts(result.kpis, until, capacity)
                else:
                    parts = result.kpis["station3"]["machine3.completed"]
                held_up = sum(link["waits"] for link in result.timing["links"])
                cells.append(f"{held_up / parts:16.2f}{len(grants) / parts:8.2f}")
                results.append(result)
            check_digests(results)
            print(f"  {capacity:10}" + "".join(cells), flush=True)


WORKLOADS = (splitting, latency, waits)
