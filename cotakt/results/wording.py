"""Figures in words, with their units: for the terminal and for reports."""

import math

from cotakt.results.result import Result
from federates.kit.outputs import PLAN_TIME, RATE, SHARE, SHIFT_TIME, TIME, Figure
from federates.kit.units import SECONDS_IN
from userfiles.errors import listed

SYMBOLS = {"second": "s", "minute": "min", "hour": "h", "day": "d"}


def number(value: float) -> str:
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"


def amount(value: float) -> str:
    """With more digits than an estimate deserves, as it is exact."""
    return f"{value:,}" if isinstance(value, int) else number(value) if abs(value) >= 1e6 else f"{value:,.7g}"


def unit_for(time: float, unit: str) -> str:
    """The largest of which there are at least two."""
    fitting = (name for name, size in SECONDS_IN.items() if abs(time) * SECONDS_IN[unit] >= 2 * size)
    return max(fitting, key=SECONDS_IN.__getitem__, default="second")


def duration(time: float, unit: str) -> str:
    shown = unit_for(time, unit)
    length = time * SECONDS_IN[unit] / SECONDS_IN[shown]
    return f"{number(round(length, 1) if abs(length) >= 2 else length)} {SYMBOLS[shown]}"


def rough_duration(time: float, unit: str) -> str:
    """Rounded up, and as a scenario takes it."""
    shown = unit_for(time, unit)
    return f"{math.ceil(time * SECONDS_IN[unit] / SECONDS_IN[shown])} {SYMBOLS[shown]}"


def a_unit(unit: str) -> str:
    return f"{'an' if unit == 'hour' else 'a'} {unit}"


def span(result: Result) -> str:
    """How long a run was."""
    unit = result.time_unit
    ending = f", until {listed(result.ended_by, 4)} ended it" if result.ended_by else ""
    warmup = f", the first {duration(result.warmup, unit)} as warm-up" if result.warmup else ""
    work = result._without_idle_rest().end_time
    rest = f", no work after {duration(work, unit)}" if work < result.end_time else ""
    return f"{duration(result.end_time, unit)} simulated{ending}{warmup}{rest}"


def planned(time: float, unit: str) -> str:
    """Hours stay hours, since a plan's may be working hours."""
    return duration(time, unit) if unit == "second" else f"{number(time)} {SYMBOLS[unit]}"


def scale(figure: Figure, typical: float, unit: str, per: str) -> tuple[float, str]:
    """What to multiply a figure by for people to read, and the unit that it then has."""
    if figure.unit == RATE:
        return SECONDS_IN[per] / SECONDS_IN[unit], f"/{SYMBOLS[per]}"
    if figure.unit == SHARE:
        return 100, " %"
    if figure.unit == SHIFT_TIME:
        return SECONDS_IN[unit] / SECONDS_IN["hour"], " h"
    if figure.unit in (TIME, PLAN_TIME):
        shown = unit if figure.unit == PLAN_TIME and unit != "second" else unit_for(typical, unit)
        return SECONDS_IN[unit] / SECONDS_IN[shown], f" {SYMBOLS[shown]}"
    return 1, f" {figure.unit}".rstrip()


def rate_unit(result: Result) -> str:
    """A rate for each hour would average over the nights too."""
    has_shifts = any(states["off_shift"] for stations in result.stations.values() for states in stations.values())
    return "day" if has_shifts else "hour" if result.time_unit == "second" else result.time_unit
