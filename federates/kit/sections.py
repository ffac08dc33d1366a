"""A model's own sections of a report. It gives their charts as plain data, and the report draws them."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

Points = Iterable[tuple[float, float]]
Row = dict[str, str]


@dataclass(frozen=True)
class Recording:
    """What a run has left of one model's federates."""

    end: float
    kpis: Mapping[str, Mapping[str, float]]
    """By federate."""
    rows: Callable[[str], Iterator[Row]]
    """Those of a table, in time order. Each cell is text, and the first is the `federate`."""
    layout: Mapping[str, Any]


@dataclass(frozen=True)
class Levels:
    """Values that hold until they change, over the time of the run."""

    title: str
    lines: Mapping[str, Points]
    """For each line's name, its pairs of time and value."""
    unit: str = ""
    limit: float | None = None
    """Drawn as a dotted line."""


class Bar(NamedTuple):
    lane: str
    start: float
    length: float
    text: str = ""


@dataclass(frozen=True)
class Schedule:
    """Bars along the time axis, in lanes."""

    title: str
    work: Sequence[Bar]
    waits: Mapping[str, Sequence[Bar]] | None = None
    """By cause. A cause's place here gives it its colour."""


@dataclass(frozen=True)
class Section:
    """It is left out of a report if it has no chart."""

    title: str
    note: str
    charts: Callable[[Recording], Iterable[Levels | Schedule]]
    is_wide: bool = False
