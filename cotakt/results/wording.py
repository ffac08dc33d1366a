"""Figures in words, with their units: for the terminal and for reports."""

from typing import NamedTuple

from cotakt.results.result import Result
from federates.kit.outputs import PLAN_TIME, RATE, SHARE, TIME, Figure
from federates.kit.units import SECONDS_IN
from userfiles.errors import listed

SYMBOLS = {"second": "s", "minute": "min", "hour": "h", "day": "d"}
_BUSY = 0.5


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


def span(result: Result) -> str:
    """How long a run was."""
    unit = result.time_unit
    ending = f", until {listed(result.ended_by, 4)} ended it" if result.ended_by else ""
    warmup = f", the first {duration(result.warmup, unit)} as warm-up" if result.warmup else ""
    return f"{duration(result.end_time, unit)} simulated{ending}{warmup}"


def planned(time: float, unit: str) -> str:
    """Hours stay hours, since a plan's may be working hours."""
    return duration(time, unit) if unit == "second" else f"{number(time)} {SYMBOLS[unit]}"


def scale(figure: Figure, typical: float, unit: str, per: str) -> tuple[float, str]:
    """What to multiply a figure by for people to read, and the unit that it then has."""
    if figure.unit == RATE:
        return SECONDS_IN[per] / SECONDS_IN[unit], f"/{SYMBOLS[per]}"
    if figure.unit == SHARE:
        return 100, " %"
    if figure.unit in (TIME, PLAN_TIME):
        shown = unit if figure.unit == PLAN_TIME and unit != "second" else unit_for(typical, unit)
        return SECONDS_IN[unit] / SECONDS_IN[shown], f" {SYMBOLS[shown]}"
    return 1, f" {figure.unit}".rstrip()


def rate_unit(result: Result) -> str:
    """A rate for each hour would average over the nights too."""
    has_shifts = any(states["off_shift"] for stations in result.stations.values() for states in stations.values())
    return "day" if has_shifts else "hour" if result.time_unit == "second" else result.time_unit


class Headline(NamedTuple):
    label: str
    text: str
    meaning: str


def figures_in_words(result: Result) -> list[tuple[str, list[Headline], dict[str, str]]]:
    """Each federate, its headlines, and the figures that belong together, each group as one line."""
    per = rate_unit(result)
    return [(federate, *_in_words(result, federate, per)) for federate in result.kpis]


def _in_words(result: Result, federate: str, per: str) -> tuple[list[Headline], dict[str, str]]:
    unit = result.time_unit

    def text(figure: Figure, value: float) -> str:
        factor, symbol = scale(figure, value, unit, per)
        return duration(value, unit) if figure.unit == TIME else f"{number(value * factor)}{symbol}"

    def short_text(figure: Figure, value: float) -> str:
        if figure.unit == SHARE:
            return f"{value:.0%}"
        return planned(value, unit) if figure.unit == PLAN_TIME else text(figure, value)

    headlines = []
    groups: dict[str, list[tuple[float, str]]] = {
        figure.group: [] for figure in result.legend.outputs_of(federate).figures
    }
    for name, value in result.kpis[federate].items():
        figure = result.legend.figure(federate, name)
        if figure.hides_zero and not value:
            continue
        if figure.headline:
            headlines.append(Headline(figure.label, text(figure, value), figure.meaning))
        if figure.group:
            entry = f"{figure.part_in(name) or figure.label} {short_text(figure, value)}"
            groups[figure.group].append((-value * figure.largest_first, entry))
    ordered = {group: sorted(entries, key=lambda entry: entry[0]) for group, entries in groups.items() if entries}
    return headlines, {group: ", ".join(entry for _, entry in entries) for group, entries in ordered.items()}


def bottleneck(result: Result) -> tuple[str, str] | None:
    """A heading, and the rest of the sentence."""
    if not (most_active := result.most_active()):
        return None
    (federate, station, active), *others = most_active
    line = f"{station} in {federate}, busy, in set-up or down for {active:.0%} of its shifts."
    if active < _BUSY:
        return "No station is a bottleneck. The most active: ", line
    return "Bottleneck: ", line + (f" Within a point of it: {listed((row[1] for row in others), 4)}." if others else "")
