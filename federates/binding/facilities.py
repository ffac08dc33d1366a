"""The part of a federate that needs no federation: ways to draw, count and record."""

import itertools
import json
import math
import numbers
import re
from collections.abc import Callable, Mapping
from typing import Any, Protocol

from numpy.random import Generator

from federates.binding.account import Account
from federates.binding.plan import Plan
from federates.buffers.items import Item
from federates.kit import distributions, randomness
from federates.kit.calendars import Calendar
from federates.kit.environment import ModelError
from federates.kit.event_log import MODEL, ROW, EventLog, moment_of
from federates.kit.statistics import STATES, Gauge, StateClock, Tally, shares
from federates.kit.watch import Watch
from rti.protocol.stamps import fine_ticks, stamp_at
from rti.protocol.values import pack, unpack
from userfiles.errors import listed, suggest

Reading = Callable[[], float | None]
"""Gives a figure at the end of the run."""
_OUR_TABLES = ("events", "buffers", "series", "figures")
_MAX_RECORD_LENGTH = 100_000
_MAX_LINE_LENGTH = 200
_PRINTABLE = (str, int, float, numbers.Number)
"""The usual ones first, as asking an abstract class takes ten times as long."""
_NESTED = (dict, list, tuple, bytes)
_is_table_name = re.compile("[a-z][a-z0-9_]{0,40}").fullmatch


class GeneratorWatch(Protocol):
    """Finds the random generators that a user's model has brought along."""

    def started(self) -> None:
        """The model's first instant has been run."""

    def uses(self) -> list[Any]: ...


class Facilities:
    def __init__(self, name: str, plan: Plan, watch: Watch, log: EventLog) -> None:
        self.name = name
        self.time_unit = plan.unit
        self.until = plan.end
        self.warmup = plan.warmup_time
        self.plan = plan
        self._watch = watch
        self._measured_from = fine_ticks(stamp_at(plan.warmup_time))
        self._log = log
        self._streams: dict[str, Generator] = {}
        self._generators: GeneratorWatch | None = None
        self._samplers: dict[tuple[str, str], Callable[[], float]] = {}
        self._tallies: dict[str, Tally] = {}
        self._gauges: dict[str, Gauge] = {}
        self._figures: dict[str, Reading] = {}
        self._stated: dict[str, tuple[str, str]] = {}
        self._undigested: set[str] = set()
        self._account = Account(plan, watch, self._measured_from)
        self._stations: dict[str, Callable[[], dict[str, float]]] = {}
        self._warnings: list[str] = []
        self._last_actions: list[Callable[[], object]] = []

    # Randomness and working time

    def random(self, name: str) -> Generator:
        """The NumPy stream of one source of randomness. Give each source in the scenario a name of its own."""
        if name not in self._streams:
            self._streams[name] = randomness.stream(self.plan.seed, self.plan.replication, name)
        return self._streams[name]

    def sampler(self, name: str, distribution: Any) -> Callable[[], float]:
        """A function that draws durations from the stream `name`. The distribution is written as in a scenario."""
        key = (name, repr(distribution))
        if key in self._samplers:
            return self._samplers[key]
        if not isinstance(distribution, distributions.Distribution):
            try:
                distribution = distributions.read(distribution, self.time_unit)
            except ValueError as error:
                raise ModelError(f'The distribution of "{name}" cannot be read: {error}') from None
        return self._samplers.setdefault(key, distribution.sampler(self.random(name)))

    def calendar(self, shift: str | None) -> Calendar:
        """The working time of one of the scenario's shifts, in ticks. None works round the clock."""
        calendars = self.plan.calendars
        if shift is not None and shift not in calendars:
            raise ModelError(f'The scenario has no shift "{shift}". {suggest(shift, calendars)}')
        return Calendar() if shift is None else calendars[shift]

    # Results

    def record(self, event: str, item: Any = None, *, source: str | None = None, detail: object = "") -> None:
        """Add a row to the run's events, and to its digest."""
        item_type, item_id = (item.type, item.id) if isinstance(item, Item) else ("", "" if item is None else item)
        if type(item_id) is not str or len(item_id) > _MAX_RECORD_LENGTH:
            item_id = _text(item_id)
        if type(detail) is not str or len(detail) > _MAX_RECORD_LENGTH:
            detail = _text(detail)
        self._log.record(MODEL, str(source or self.name), str(event), item_type, item_id, detail)

    def row(self, table: str, cells: Mapping[str, Any], *, source: str | None = None, digest_without: str = "") -> None:
        """Add a row to a table of the run folder, `TABLE.csv`, and to the digest."""
        if not _is_table_name(table) or table in _OUR_TABLES:
            raise ModelError(
                f'"{table}" cannot name a table. Use lower-case letters, and none of {listed(_OUR_TABLES)}.'
            )
        self._write_row(table, cells, source, digest_without)

    def _write_row(self, table: str, cells: Mapping[str, Any], source: str | None, digest_without: str) -> None:
        texts = {str(key): _cell(value) for key, value in cells.items()}
        counted = [(key, text) for key, text in sorted(texts.items()) if key != digest_without]
        self._log.digest(f"{table} {source or self.name}", repr((moment_of(self._watch.stamp), counted)).encode())
        if self._log.has_file:
            self._log.write(ROW, table, "", "", "", json.dumps(texts))

    def series(self, name: str, value: float) -> None:
        """Add a point, at this time, to a series that the report draws."""
        if not (isinstance(value, numbers.Real) and math.isfinite(value)):
            raise ModelError(f'The series "{name}" was given {value!r:.100}. Give a finite number.')
        self._write_row(
            "series", {"name": name, "time": self._watch.now, "value": float(value)}, f"{self.name}/{name}", ""
        )

    def warn(self, text: str) -> None:
        """Add a warning to the run's result."""
        self._warnings.append(str(text))

    def at_end(self, action: Callable[[], object]) -> None:
        """Have something done when the run has ended, before the figures are read."""
        self._last_actions.append(action)

    def figure(
        self, name: str, value: Reading | float | None, *, digest: bool = True, unit: str = "", meaning: str = ""
    ) -> None:
        """Report a number, or whatever a function gives at the end of the run. None leaves it out.

        The units "time", "rate" and "share" are converted for people, and any other is printed as it is.
        """
        if unit or meaning:
            self._stated[str(name)] = (_line(name, "unit", unit), _line(name, "meaning", meaning))
        self._figures[str(name)] = value if callable(value) else lambda: value
        if not digest:
            self._undigested.add(str(name))

    def tally(self, name: str | None = None, *, unit: str = "", meaning: str = "") -> Tally:
        """Observations after the warm-up. With a name, their mean is reported."""
        tally = Tally(self._watch, self._measured_from)
        if name is not None:
            tally = self._tallies.setdefault(name, tally)
            self.figure(name, tally.mean, unit=unit, meaning=meaning)
        return tally

    def gauge(self, name: str | None = None, value: float = 0, *, unit: str = "", meaning: str = "") -> Gauge:
        """A level over time after the warm-up. With a name, its time-weighted mean is reported."""
        gauge = Gauge(self._watch, self._measured_from, value)
        if name is not None:
            gauge = self._gauges.setdefault(name, gauge)
            self.figure(name, gauge.mean, unit=unit, meaning=meaning)
        return gauge

    def machine(self, station: str, shift: str | None = None) -> StateClock:
        """A clock for one more machine of a station, which then has a row in the table of stations."""
        clock = StateClock(self._watch, self._measured_from, self.calendar(shift))
        clocks = self._account.machines.setdefault(station, [])
        clocks.append(clock)
        self._stations[station] = lambda: shares(clocks)
        return clock

    def _read_figures(self) -> tuple[dict[str, float], dict[str, dict[str, float]]]:
        """At the end, after the last actions: the figures, and each station's shares of time."""
        stations = {name: _all_states(name, read()) for name, read in self._stations.items()}
        by_state = ((f"{name}.{state}", share) for name in stations for state, share in stations[name].items())
        figures: dict[str, float] = {}
        for name, value in itertools.chain(((name, read()) for name, read in self._figures.items()), by_state):
            if value is not None and not (isinstance(value, numbers.Real) and math.isfinite(value)):
                raise ModelError(f'The figure "{name}" is {value!r:.100}. Give a finite number, or None for none.')
            if value is not None:
                figures[name] = int(value) if isinstance(value, numbers.Integral) else float(value)
                if name not in self._undigested:
                    self._log.digest(f"figure {name}", repr(figures[name]).encode())
        return figures, {name: states for name, states in stations.items() if states}


def _all_states(station: str, given: dict[str, float]) -> dict[str, float]:
    """A state that is left out has no share, unless it may be the misspelling of one."""
    if not given or given.keys() >= set(STATES):
        return given
    for state in (state for state in given if state not in STATES):
        raise ModelError(f'The station "{station}" has a share for "{state}". {suggest(str(state), STATES)}')
    return dict.fromkeys(STATES, 0.0) | given


def _line(figure: str, what: str, text: object) -> str:
    if isinstance(text, str) and len(text) <= _MAX_LINE_LENGTH and " ".join(text.split()).isprintable():
        return " ".join(text.split())
    raise ModelError(
        f'The {what} of the figure "{figure}" is {text!r:.100}. Give text of up to {_MAX_LINE_LENGTH} characters.'
    )


def _cell(value: Any) -> str:
    if isinstance(value, _NESTED):
        return _text(repr(unpack(pack(value, sort=True))))
    return "" if value is None else _text(value)


def _text(value: object) -> str:
    """Text that is the same in every run. An object's own would hold its address, and a set's its hash order."""
    if isinstance(value, _PRINTABLE) and len(text := str(value)) <= _MAX_RECORD_LENGTH:
        return text
    raise ModelError(
        f"record() takes an Item, a number, or text of up to {_MAX_RECORD_LENGTH:,} characters, "
        f"and was given {value!r:.100}."
    )
