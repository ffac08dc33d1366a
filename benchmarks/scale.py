"""Many processes, many inline federates, and many messages."""

import gc
import multiprocessing
import time
from functools import partial
from pathlib import Path

import psutil

import cotakt
from benchmarks import scenarios
from benchmarks.medians import in_turn, ratio, show, verdict
from benchmarks.players.native import Player, write_fom
from benchmarks.processes import listening
from benchmarks.racing import rate
from benchmarks.timing import timed, with_grants
from benchmarks.workloads import Ring
from fom import read_fom


def processes(trial):
    rings = {f"N = {n}": partial(grants_a_second, Ring(n, trial.length(40_000 // n))) for n in (8, 100)}
    rates = in_turn(trial.runs, rings)
    show("A ring of processes, lookahead 1", rates, "grants/s")
    ratio(rates, "N = 100", "N = 8")


def grants_a_second(work):
    return rate("native", work) * work.members


def stepping(trial):
    costs = in_turn(trial.runs, {f"N = {n}": partial(stepping_cost, trial, n) for n in (10, 1000)})
    show("Inline, a ring of Federate objects in steps", costs, "µs a grant")
    ratio(costs, "N = 1000", "N = 10")


def stepping_cost(trial, members):
    """The first step is left out: it starts the clock."""
    work, rti, grants = Ring(members, trial.length(30_000 // members)), cotakt.LocalRti(), 0
    place = (rti, read_fom(Path(write_fom(work, trial.folder))))
    players = [Player(work, me, place) for me in range(members)]
    for step in range(work.length + 1):
        if step == 1:
            began = time.perf_counter()
        for me, player in enumerate(players):
            player.send((me + 1) % members, step + 1, b"12345678")
            player.federate.request_advance(step + 1)
        grants += sum(len(player.federate.wait_for_grant().messages) == 1 for player in players)
    seconds = time.perf_counter() - began
    if grants != members * (work.length + 1):
        raise SystemExit("A grant came without its message.")
    return 1e6 * seconds / (members * work.length)


def grants(trial):
    """The rarer grants are, the more of the model's own work falls on each. So the cost of an item is given too."""
    for delay in (1, 0):
        costs = in_turn(trial.runs, {f"N = {n}": partial(event_costs, trial, n, delay) for n in (10, 1000)})
        for index, what in enumerate(("grant", "item")):
            each = {name: [pair[index] for pair in pairs] for name, pairs in costs.items()}
            show(f"Inline, a ring of SimPy stations, buffers with delay {delay}: each {what}", each, "µs")
            ratio(each, "N = 1000", "N = 10", at_most=3 if (delay, what) == (0, "grant") else None)


def event_costs(trial, members, delay):
    """Of a grant, and of an item's passing through a station.

    The start and the end are left out, where every federate declares, and then reports. A run of one minute tells
    how many grants and items belong to those.
    """

    def run(until):
        ring = scenarios.ring(members, "server", until, {"delay": delay, "initial": 2, "capacity": 8})
        gc.collect()
        result, grants, ended = with_grants(scenarios.write(trial.folder, "ring", ring), "inline")
        return grants, ended, sum(each.shipped for each in result.buffers.values())

    first_grants, _, first_items = run(1)
    grants, ended, items = run(1 + max(10, trial.length(30_000 // members)))
    steady = [each for each in grants[len(first_grants) :] if each < ended]
    cost = 1e6 * (steady[-1] - steady[0]) / (len(steady) - 1)
    return cost, cost * (len(grants) - len(first_grants)) / (items - first_items)


def setting_up(trial):
    """Whole calls of `cotakt.run`, from reading the scenario to the result, in which no part is finished."""

    def milliseconds(make, members):
        scenario = scenarios.write(
            trial.folder, "ring", make(members, until=1e-6, buffer={"initial": 2, "capacity": 8})
        )
        gc.collect()
        return 1000 * timed(scenario, "inline").whole / members

    rings = {"users' functions": partial(scenarios.ring, model="server"), "factories": scenarios.factory_ring}
    for title, make in rings.items():
        # The first run also imports.
        milliseconds(make, 2)
        costs = in_turn(trial.runs, {f"N = {n}": partial(milliseconds, make, n) for n in (100, 1000)})
        show(f"Setting up an inline ring of {title}, buffers with delay 0", costs, "ms a federate")
        ratio(costs, "N = 1000", "N = 100")


def messages(trial):
    for pause in (0, 0.01):
        memory(trial.folder, 1000 * trial.length(10_000), pause)


def memory(folder, count, pause):
    """Nothing leads back to the sender, so only the RTI's own bounds hold it. Once: memory is not noisy."""
    work = Ring(2, count // 1000, burst=1000)
    with listening("-m", "cotakt", "rti", "--listen", "tcp://127.0.0.1:0") as rti:
        place, received = (f"tcp://{rti.address}", write_fom(work, folder)), multiprocessing.Value("q")
        members = [
            multiprocessing.Process(target=send_all, args=(work, place), daemon=True),
            multiprocessing.Process(target=receive_all, args=(work, place, pause, received), daemon=True),
        ]
        for member in members:
            member.start()
        peaks, began = [0] * 10, time.monotonic()
        while members[1].is_alive():
            tenth = min(9, received.value * 10 // count)
            peaks[tenth] = max(peaks[tenth], psutil.Process(rti.pid).memory_info().rss / 2**20)
            time.sleep(0.1)
    if received.value != count:
        raise SystemExit(f"{received.value:,} of {count:,} messages came.")
    growth = max(peaks) / peaks[0]
    print(f"\n{count:,} messages in {time.monotonic() - began:.0f} s; the receiver rests {pause} s for each 1,000")
    print(f"  the RTI's peak: {peaks[0]:.1f} MiB in the first tenth, {max(peaks):.1f} MiB in all")
    print(f"  all / first = {growth:.2f}{verdict(growth, at_most=1.1)}", flush=True)


def send_all(work, place):
    player = Player(work, 0, place)
    player.federate.unsubscribe("To0")
    for step in range(work.length):
        for payload in work.payloads(0, step):
            player.send(1, step + 1, payload)
        player.advance_to(step + 1)
    player.close()


def receive_all(work, place, pause, received):
    player = Player(work, 1, place)
    for step in range(work.length):
        if tuple(player.advance_to(step + 1)[1]) == work.payloads(0, step):
            received.value += work.burst
        time.sleep(pause)
    player.close()


WORKLOADS = (processes, stepping, grants, setting_up, messages)
