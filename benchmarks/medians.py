"""Contenders run in turn, so that a machine that is slow for a minute is slow for all of them."""

import statistics
from pathlib import Path
from typing import NamedTuple


class Trial(NamedTuple):
    """What a workload is given."""

    runs: int
    folder: Path
    factor: float = 1

    def length(self, usual):
        return max(2, round(usual * self.factor))


def in_turn(runs, contenders):
    """For each name, the figures that its function gave."""
    rounds = [{name: measure() for name, measure in contenders.items()} for _ in range(runs)]
    return {name: [each[name] for each in rounds] for name in contenders}


def show(title, figures, unit):
    print(f"\n{title}", flush=True)
    for name, values in figures.items():
        low, middle, high = (_rounded(f(values)) for f in (min, statistics.median, max))
        print(f"  {name:42} {middle:>8} {unit} ({low} to {high})", flush=True)


def ratio(figures, upper, lower, *, at_least=None, at_most=None):
    value = statistics.median(figures[upper]) / statistics.median(figures[lower])
    print(f"  {upper} / {lower} = {value:.2f}{verdict(value, at_least, at_most)}", flush=True)


def verdict(value, at_least=None, at_most=None):
    if at_least:
        return f"; goal at least {at_least}: {'met' if value >= at_least else 'MISSED'}"
    return f"; goal at most {at_most}: {'met' if value <= at_most else 'MISSED'}" if at_most else ""


def _rounded(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
