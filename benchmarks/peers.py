"""Cotakt against HELICS, mosaik and a bare loop, and the XML adapter against Cotakt's own client."""

import dataclasses
import statistics
from functools import partial

from benchmarks.medians import in_turn, ratio, show
from benchmarks.players.helics import CORES, OPTIONS
from benchmarks.racing import RaceFailed, rate
from benchmarks.workloads import Phold, Ring


def ring(trial):
    race(trial, "Ring, lookahead 1, N = 2", Ring(2, 5000))
    race(trial, "Ring, lookahead 1, N = 8", Ring(8, 1500))


def lookahead(trial):
    race(trial, "Ring, lookahead 10, N = 2", Ring(2, 20_000, lookahead=10))
    race(trial, "Ring, lookahead 10, N = 8", Ring(8, 5000, lookahead=10), goal=5)


def phold(trial):
    race(trial, "PHOLD, lookahead 1, N = 8", Phold(8, 300))
    race(trial, "PHOLD, lookahead 1/8, N = 8", Phold(8, 100, lookahead=0.125))


def burst(trial):
    race(trial, "Burst of 1,000 a step, N = 2", Ring(2, 60, burst=1000))


def race(trial, title, work, goal=None):
    """The goal is in times HELICS's rate."""
    work = dataclasses.replace(work, length=max(trial.length(work.length), 6))
    contenders = {"Cotakt": partial(rate, "native", work)}
    settings = {f"HELICS ({each})": each for each in best_settings(work)}
    contenders |= {name: partial(helics_rate, work, each) for name, each in settings.items()}
    if isinstance(work, Ring) and work.lookahead == work.burst == 1:
        contenders["Cotakt with a journal"] = partial(rate, "native", work, "journal")
        contenders["mosaik"] = partial(rate, "mosaik", dataclasses.replace(work, length=work.length // 3))
        contenders["bare loop"] = partial(rate, "bare", work)
        contenders["bare loop that spins"] = partial(rate, "bare", work, "spinning")
        contenders["one member in XML"] = partial(rate, "frames", work, "one")
        contenders["all members in XML"] = partial(rate, "frames", work, "all")
    rates = in_turn(trial.runs, contenders)
    show(title, rates, "steps/s" if isinstance(work, Ring) else "events/s")
    ratio(rates, "Cotakt", max(settings, key=lambda name: statistics.median(rates[name])), at_least=goal)
    if "mosaik" in rates:
        ratio(rates, "Cotakt with a journal", "Cotakt")
        ratio(rates, "Cotakt", "mosaik")
        ratio(rates, "Cotakt", "bare loop")
        ratio(rates, "Cotakt", "bare loop that spins")
        ratio(rates, "one member in XML", "Cotakt")
        ratio(rates, "all members in XML", "Cotakt")


def helics_rate(work, setting):
    """Some settings fail now and then. Such a run is not held against HELICS."""
    for _ in range(3):
        try:
            return rate("helics", work, setting, patience=30)
        except RaceFailed as error:
            print(f"\n(run again: {setting}; {error})")
    return 0


def best_settings(work):
    """Short trials of each option on the tcp core, and then of each core with the best of them.

    They are noisy, so the race has the two best on tcp, and the best on another core.
    """
    short, rates = dataclasses.replace(work, length=work.length // 3), {}

    def attempt(setting):
        if setting not in rates:
            try:
                rates[setting] = rate("helics", short, setting, patience=20)
            except RaceFailed as error:
                print(f"\n(left out: {setting}; {error})")
                rates[setting] = 0
        return rates[setting]

    second, best = sorted(OPTIONS, key=lambda option: attempt(f"tcp {option}"))[-2:]
    other = max((f"{core} {best}" for core in CORES if core != "tcp"), key=attempt)
    return [setting for setting in (f"tcp {best}", f"tcp {second}", other) if rates[setting]]


WORKLOADS = (ring, lookahead, phold, burst)
