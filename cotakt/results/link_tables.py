"""The figures of a run's links in words, as tables: for the terminal and for the report."""

from typing import NamedTuple

from cotakt.results import wording
from cotakt.results.result import BufferResult, ResourceResult, Result
from federates.buffers.spec import CONTAINER, STORE

_LEVELS = ["stored", "shipped", "level", "mean", "most", "capacity"]
MEANINGS = {
    "stored": "All that was put in, initial stock included.",
    "shipped": "All that was taken out.",
    "level": "What is in it at the end, in transit too.",
    "mean": "Over time, after the warm-up and without an idle rest at the end.",
    "most": "Its highest level.",
    "capacity": "The most that it can hold or serve at once.",
    "consignments": "Lots that were sent on this way.",
    "units": "The units in those lots.",
    "utilisation": "How much of its capacity was in use, after the warm-up.",
    "granted": "Requests that got it.",
    "preempted": "Users from which it was taken away.",
    "mean wait": "From a request to its grant, after the warm-up.",
    "mean queue": "Requests that wait, over time after the warm-up.",
    "longest queue": "The most requests that waited at once.",
    "sets": "How often its owner set it.",
}
"""Of the columns that hold numbers."""


class LinkTable(NamedTuple):
    texts: list[str]
    """The headings of the first columns. The rest hold numbers."""
    numbers: list[str]
    rows: list[list[str]]


def link_tables(result: Result) -> list[LinkTable]:
    """Containers and consignments have tables of their own, so that no column mixes them with counts of items."""
    result = result._without_idle_rest()
    items = {name: row for name, row in result.buffers.items() if row.kind != CONTAINER}
    stores = [_store(name, row) for name, row in items.items() if row.units is None]
    routes = [[name, f"{row.stored:,}", f"{row.units:,}"] for name, row in items.items() if row.units is not None]
    containers = [_container(name, row) for name, row in result.buffers.items() if row.kind == CONTAINER]
    resources = [_resource(name, row, result.time_unit) for name, row in result.resources.items()]
    values = [
        [name, row.owner, _last(row.value), f"{row.sets:,}", _mean(row.mean)] for name, row in result.values.items()
    ]
    use = ["capacity", "utilisation", "granted", "preempted", "mean wait", "mean queue", "longest queue"]
    tables = [
        LinkTable(["Buffer"], _LEVELS, stores),
        LinkTable(["Route"], ["consignments", "units"], routes),
        LinkTable(["Container"], _LEVELS, containers),
        LinkTable(["Resource"], use, resources),
        LinkTable(["Value", "owner", "last"], ["sets", "mean"], values),
    ]
    return [table for table in tables if table.rows]


def _store(name: str, row: BufferResult) -> list[str]:
    counts = (f"{count:,}" for count in (row.stored, row.shipped, row.level))
    mean = "" if row.mean_level is None else f"{row.mean_level:,.1f}"
    label = name if row.kind == STORE else f"{name} ({row.kind})"
    return [label, *counts, mean, f"{row.max_level:,}", _capacity(row)]


def _container(name: str, row: BufferResult) -> list[str]:
    amounts = map(wording.amount, (row.stored, row.shipped, row.level))
    return [name, *amounts, _mean(row.mean_level), wording.amount(row.max_level), _capacity(row)]


def _resource(name: str, row: ResourceResult, unit: str) -> list[str]:
    return [
        name,
        f"{row.capacity:,}",
        "" if row.utilisation is None else f"{wording.number(100 * row.utilisation)} %",
        f"{row.granted:,}",
        f"{row.preempted:,}",
        "" if row.mean_wait is None else wording.duration(row.mean_wait, unit),
        _mean(row.mean_waiting),
        f"{row.max_waiting:,}",
    ]


def _capacity(row: BufferResult) -> str:
    return "unbounded" if row.capacity is None else wording.amount(row.capacity)


def _mean(mean: float | None) -> str:
    return "" if mean is None else wording.number(mean)


def _last(value: float | str | None) -> str:
    if isinstance(value, str):
        # Control characters would steer the terminal.
        return "".join(each if each.isprintable() else " " for each in value)
    return str(value) if value is None or isinstance(value, bool) else wording.amount(value)
