"""Each federate's main figures in words, on the lines on which they belong together."""

import itertools
from typing import NamedTuple

from cotakt.results import wording
from cotakt.results.result import Result
from federates.kit.outputs import PLAN_TIME, SHARE, TIME, Figure, find_figure

_MOST_PARTS, _MOST_IN_A_GROUP = 8, 12


class Entry(NamedTuple):
    label: str
    text: str
    meaning: str

    def __str__(self) -> str:
        return f"{self.label} {self.text}".strip()


class Line(NamedTuple):
    title: str
    entries: list[Entry]
    is_group: bool = False
    """Like figures, such as costs by kind, and not headlines."""


def cards(result: Result) -> dict[str, list[Line]]:
    """For the federates that have any."""
    per = wording.rate_unit(result)
    return {federate: lines for federate in result.kpis if (lines := _lines(result, federate, per))}


def all_figures(result: Result, most: int) -> list[tuple[str, Entry]]:
    """With their federates, and by their names in `kpis`."""
    per, named = wording.rate_unit(result), ((each, name) for each in result.kpis for name in result.kpis[each])
    entries = []
    for federate, name in itertools.islice(named, most):
        figure = result.legend.figure(federate, name)
        text = _in_words(figure, result.kpis[federate][name], result.time_unit, per)
        entries.append((federate, Entry(name, text, figure.meaning)))
    return entries


def _in_words(figure: Figure, value: float, unit: str, per: str) -> str:
    factor, symbol = wording.scale(figure, value, unit, per)
    return wording.duration(value, unit) if figure.unit == TIME else f"{wording.number(value * factor)}{symbol}"


def _lines(result: Result, federate: str, per: str) -> list[Line]:
    unit, figures, declared = result.time_unit, result.kpis[federate], result.legend.outputs_of(federate).figures
    better = {Figure(each.yields_to) for each in declared if each.yields_to}
    there = {each.name for each in better if any(find_figure([each], name) for name in figures)}
    headlines: dict[tuple[int, str], list[Entry]] = {}
    groups: dict[str, list[tuple[float, Entry]]] = {each.group: [] for each in declared}
    for name, value in figures.items():
        figure = result.legend.figure(federate, name)
        if (figure.hides_zero and not value) or figure.yields_to in there:
            continue
        part, text = figure.part_in(name) or "", _in_words(figure, value, unit, per)
        if figure.headline:
            label = figure.label.removesuffix(f" of {part}") if figure.by_part else figure.label
            headlines.setdefault((figure.line, part * figure.by_part), []).append(Entry(label, text, figure.meaning))
        if figure.group:
            text = wording.planned(value, unit) if figure.unit == PLAN_TIME else text
            entry = Entry(part or figure.label, f"{value:.0%}" if figure.unit == SHARE else text, figure.meaning)
            groups[figure.group].append((-value * figure.largest_first, entry))
    lines = [Line(part, entries) for (_, part), entries in sorted(headlines.items(), key=lambda each: each[0][0])]
    left_out = [line for line in lines if line.title][_MOST_PARTS:]
    lines = [line for line in lines if line not in left_out] + [Line("", [_more(len(left_out))])] * bool(left_out)
    for title, own in groups.items():
        entries = [entry for _, entry in sorted(own, key=lambda each: each[0])]
        more = [_more(len(entries) - _MOST_IN_A_GROUP)] * (len(entries) > _MOST_IN_A_GROUP)
        lines += [Line(title, entries[:_MOST_IN_A_GROUP] + more, True)] * bool(entries)
    return lines


def _more(count: int) -> Entry:
    return Entry("", f"and {count:,} more", "The table of figures has them all.")
