"""Many processes, many inline federates, and many messages."""

import multiprocessing
import tempfile
import time
from functools import partial
from pathlib import Path
from unittest.mock import patch

import psutil

import cotakt
from benchmarks import scenarios
from benchmarks.medians import in_turn, ratio, show, verdict
from benchmarks.players.native import Player, write_fom
from benchmarks.processes import listening
from benchmarks.racing import rate
from benchmarks.workloads import Ring
from fom import read_fom
from rti.core.timekeeper import Timekeeper

MESSAGES = 10_000_000


def measure(runs):
    rings = {f"N = {n}": partial(grants_a_second, Ring(n, 40_000 // n)) for n in (8, 100)}
    rates = in_turn(runs, rings)
    show("A ring of processes, lookahead 1", rates, "grants/s")
    ratio(rates, "N = 100", "N = 8")
    with tempfile.TemporaryDirectory() as folder:
        inline(runs, Path(folder))
        for pause in (0, 0.01):
            memory(Path(folder), pause)


def grants_a_second(work):
    return rate("native", work) * work.members


def inline(runs, folder):
    costs = in_turn(runs, {f"N = {n}": partial(stepping_cost, folder, n) for n in (10, 1000)})
    show("Inline, a ring of Federate objects in steps", costs, "µs a grant")
    ratio(costs, "N = 1000", "N = 10", at_most=2)
    for delay in (1, 0):
        costs = in_turn(runs, {f"N = {n}": partial(event_cost, folder, n, delay) for n in (10, 1000)})
        show(f"Inline, a ring of SimPy stations, buffers with delay {delay}", costs, "µs a grant")
        ratio(costs, "N = 1000", "N = 10", at_most=2)


def stepping_cost(folder, members):
    """The first step is left out: it starts the clock."""
    work, rti, grants = Ring(members, 30_000 // members), cotakt.LocalRti(), 0
    place = (rti, read_fom(Path(write_fom(work, folder))))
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


def event_cost(folder, members, delay):
    """The wall time from the first federate's time 1 on, over the grants that the RTI made in it."""
    buffer = {"delay": delay, "initial": 2, "capacity": 8}
    until = 1 + (20_000 if delay else 1000) // members
    scenario = scenarios.write(folder, "ring", scenarios.ring(members, "server", until, buffer))
    grant, times = Timekeeper._grant, []

    def counted(*arguments):
        times.append(time.monotonic())
        grant(*arguments)

    with patch.object(Timekeeper, "_grant", counted):
        figures = cotakt.run(scenario, mode="inline").kpis.values()
    # The start and the end are left out: there every federate declares, and then reports.
    began, ended = max(each["began"] for each in figures), min(each["ended"] for each in figures)
    return 1e6 * (ended - began) / sum(began <= each < ended for each in times)


def memory(folder, pause):
    """Nothing leads back to the sender, so only the RTI's own bounds hold it. Once: memory is not noisy."""
    work = Ring(2, MESSAGES // 1000, burst=1000)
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
            tenth = min(9, received.value * 10 // MESSAGES)
            peaks[tenth] = max(peaks[tenth], psutil.Process(rti.pid).memory_info().rss / 2**20)
            time.sleep(0.1)
    if received.value != MESSAGES:
        raise SystemExit(f"{received.value:,} of {MESSAGES:,} messages came.")
    growth = max(peaks) / peaks[0]
    print(f"\n{MESSAGES:,} messages in {time.monotonic() - began:.0f} s; the receiver rests {pause} s for each 1,000")
    print(f"  the RTI's peak: {peaks[0]:.1f} MiB in the first million, {max(peaks):.1f} MiB in all")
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
