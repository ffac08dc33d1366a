"""What a SimPy model is handed: its environment, its buffer halves, and ways to draw, count and tell."""

import itertools
import json
import math
import numbers
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import simpy
from numpy.random import Generator

from federates.binding.deadlocks import Need, Ways
from federates.binding.interactions import Interactions
from federates.binding.plan import Plan, Report
from federates.buffers.halves import Former, Half, Latter
from federates.buffers.items import Item
from federates.buffers.wiring import Wiring
from federates.kit import distributions, randomness
from federates.kit.calendars import Calendar
from federates.kit.environment import Environment, ModelError
from federates.kit.event_log import MODEL, ROW, EventLog
from federates.kit.statistics import STATES, Gauge, StateClock, Tally, shares
from rti.client.callbacks import Message
from rti.protocol.stamps import Stamp, to_time
from rti.protocol.values import pack, unpack
from userfiles.errors import listed, suggest

H = TypeVar("H", bound=Half)
Reading = Callable[[], float | None]
"""Gives a figure at the end of the run."""
_OUR_TABLES = ("events", "buffers", "series", "figures")
_MAX_RECORD_LENGTH = 100_000
_MAX_LINE_LENGTH = 200


class SimPyFederate:
    """A model's function gets one of these, starts its processes on `env`, and returns."""

    def __init__(
        self, name: str, plan: Plan, env: Environment, log: EventLog, wiring: Wiring, interactions: Interactions
    ) -> None:
        self.name = name
        self.env = env
        self.time_unit = plan.unit
        self.until = to_time(plan.until)
        self.warmup = to_time(plan.warmup)
        self.plan = plan
        self._log = log
        self._wiring = wiring
        self._interactions = interactions
        self._unused: dict[Half, None] = dict.fromkeys([*wiring.formers.values(), *wiring.latters.values()])
        self._streams: dict[str, Generator] = {}
        self._samplers: dict[tuple[str, str], Callable[[], float]] = {}
        self._tallies: dict[str, Tally] = {}
        self._gauges: dict[str, Gauge] = {}
        self._figures: dict[str, Reading] = {}
        self._stated: dict[str, tuple[str, str]] = {}
        self._undigested: set[str] = set()
        self._parts: dict[str, tuple[list[Half], Callable[[], Ways | None]]] = {}
        self._machines: dict[str, list[StateClock]] = {}
        self._stations: dict[str, Callable[[], dict[str, float]]] = {}
        self._warnings: list[str] = []
        self._last_actions: list[Callable[[], object]] = []

    # Material and information

    def outbox(self, buffer: str) -> Former:
        """The half of a buffer that leads from this federate: `yield outbox.put(item)`."""
        return self._half(buffer, self._wiring.formers, "from")

    def inbox(self, buffer: str) -> Latter:
        """The half of a buffer that leads to this federate: `item = yield inbox.get()`."""
        return self._half(buffer, self._wiring.latters, "to")

    def publish(self, name: str, *, delay: float = 0) -> None:
        """Say that the model will send this interaction, never with less than this delay."""
        self._interactions.publish(name, delay)

    def subscribe(self, name: str) -> simpy.Store:
        """A store into which other federates' interactions of this class come, each as a Message."""
        return self._interactions.subscribe(name)

    def send(self, name: str, values: Mapping[str, Any] | None = None, *, delay: float | None = None) -> None:
        """Send an interaction, to arrive after `delay`: by default the one that it was published with."""
        self._interactions.send(name, values or {}, delay)

    def settled(self) -> simpy.Event:
        """Yield this before choosing among inputs, so that all that come at this instant are there to choose from."""
        return self.env.settled()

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
        is_item = isinstance(item, Item)
        item_type, item_id = (item.type, item.id) if is_item else ("", "" if item is None else item)
        self._log.record(MODEL, str(source or self.name), str(event), item_type, _text(item_id), _text(detail))

    def row(self, table: str, cells: Mapping[str, Any], *, source: str | None = None, digest_without: str = "") -> None:
        """Add a row to a table of the run folder, `TABLE.csv`, and to the digest."""
        if not re.fullmatch("[a-z][a-z0-9_]{0,40}", table) or table in _OUR_TABLES:
            raise ModelError(
                f'"{table}" cannot name a table. Use lower-case letters, and none of {listed(_OUR_TABLES)}.'
            )
        self._write_row(table, cells, source, digest_without)

    def _write_row(self, table: str, cells: Mapping[str, Any], source: str | None, digest_without: str) -> None:
        texts = {str(key): _cell(value) for key, value in cells.items()}
        counted = [(key, text) for key, text in sorted(texts.items()) if key != digest_without]
        self._log.digest(f"{table} {source or self.name}", repr((self.env.tick, counted)).encode())
        self._log.write(ROW, table, "", "", "", json.dumps(texts))

    def series(self, name: str, value: float) -> None:
        """Add a point, at this time, to a series that the report draws."""
        if not (isinstance(value, numbers.Real) and math.isfinite(value)):
            raise ModelError(f'The series "{name}" was given {value!r:.100}. Give a finite number.')
        self._write_row(
            "series", {"name": name, "time": self.env.now, "value": float(value)}, f"{self.name}/{name}", ""
        )

    def warn(self, text: str) -> None:
        """Add a warning to the run's result."""
        self._warnings.append(str(text))

    def at_end(self, action: Callable[[], object]) -> None:
        """Have something done when the run has ended, before the figures are read."""
        self._last_actions.append(action)

    def figure(
        self, name: str, value: Reading | float, *, digest: bool = True, unit: str = "", meaning: str = ""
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
        tally = Tally(self.env, self.plan.warmup)
        if name is not None:
            tally = self._tallies.setdefault(name, tally)
            self.figure(name, tally.mean, unit=unit, meaning=meaning)
        return tally

    def gauge(self, name: str | None = None, value: float = 0, *, unit: str = "", meaning: str = "") -> Gauge:
        """A level over time after the warm-up. With a name, its time-weighted mean is reported."""
        gauge = Gauge(self.env, self.plan.warmup, value)
        if name is not None:
            gauge = self._gauges.setdefault(name, gauge)
            self.figure(name, gauge.mean, unit=unit, meaning=meaning)
        return gauge

    def machine(self, station: str, shift: str | None = None) -> StateClock:
        """A clock for one more machine of a station, which then has a row in the table of stations."""
        clock = StateClock(self.env, self.plan.warmup, self.calendar(shift))
        clocks = self._machines.setdefault(station, [])
        clocks.append(clock)
        add_station(self, station, lambda: shares(clocks))
        return clock

    # Three of the kit's functions, which programs also call as methods

    def station(self, name: str, read: Callable[[], dict[str, float]]) -> None:
        add_station(self, name, read)

    def part(self, name: str, halves: Iterable[Half], stuck: Callable[[], Ways | None]) -> None:
        add_part(self, name, halves, stuck)

    def intercept(self, name: str, receive: Callable[[Stamp, Message], None]) -> None:
        intercept(self, name, receive)

    def _standstill(self) -> dict[str, Any]:
        halves: list[Half] = [*self._wiring.formers.values(), *self._wiring.latters.values()]
        parts = self._parts or {"": (halves, lambda: self._stuck_as_a_whole(halves))}
        last_moved: dict[str, int] = {}
        for half in halves:
            last_moved[half.name] = max(half.last_moved[0], last_moved.get(half.name, 0))
        stuck = {name: ways for name, (_, tell) in parts.items() if (ways := tell()) is not None}
        return {
            "ends": [[half.name, isinstance(half, Former), name] for name, (own, _) in parts.items() for half in own],
            "stuck": {
                name: [[[list(need) for need in group] for group in way] for way in ways]
                for name, ways in stuck.items()
            },
            "under_way": self._wiring.under_way(),
            "last_moved": last_moved,
        }

    def _stuck_as_a_whole(self, halves: list[Half]) -> Ways | None:
        """Which of a user's processes would serve which buffer cannot be told, so only an idle federate is stuck."""
        if self.env.peek() < math.inf or self._interactions.listens:
            return None
        return [[[Need.of(half)]] for half in halves if half.put_queue or half.get_queue]

    def _half(self, buffer: str, halves: dict[str, H], end: str) -> H:
        if buffer in halves:
            self._unused.pop(halves[buffer], None)
            return halves[buffer]
        if spec := self.plan.buffers.get(buffer):
            raise ModelError(
                f'Buffer "{buffer}" leads from "{spec.storer}" to "{spec.shipper}", not {end} "{self.name}". '
                'Use outbox() at its "from" end and inbox() at its "to" end.'
            )
        raise ModelError(f'The scenario has no buffer "{buffer}". {suggest(str(buffer), self.plan.buffers)}')

    def _report(self) -> Report:
        for action in self._last_actions:
            action()
        standstill = self._standstill()
        halves = self._wiring.close()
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
        warnings = [f'"{self.name}" never used its half of buffer "{half.name}".' for half in self._unused]
        if not (self.env.has_stepped or self._last_actions):
            warnings.append(
                f'"{self.name}" did nothing. Start each of its processes with federate.env.process(...), '
                "and make no environment of your own."
            )
        return Report(
            end=self.env.tick,
            params=self.plan.params,
            figures=figures,
            stations={name: states for name, states in stations.items() if states},
            halves=halves,
            standstill=standstill,
            digests=self._log.digests(),
            streams=list(self._streams),
            stated=self._stated,
            warnings=[*self._warnings, *warnings],
        )


# For a model that has parts of its own. `cotakt.modelling` exports these.


def add_station(federate: SimPyFederate, name: str, read: Callable[[], dict[str, float]]) -> None:
    """A row in the table of stations, from a function that gives each state's share of time."""
    federate._stations[name] = read


def add_part(federate: SimPyFederate, name: str, halves: Iterable[Half], stuck: Callable[[], Ways | None]) -> None:
    """Name the user of some halves, and how to tell what it waits for, if it only waits. Deadlocks then name it."""
    federate._parts[name] = (list(halves), stuck)


def intercept(federate: SimPyFederate, name: str, receive: Callable[[Stamp, Message], None]) -> None:
    """Subscribe, and get each message as soon as it is known. The model must order it and record it itself."""
    federate._interactions.intercept(name, receive)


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
    if isinstance(value, dict | list | tuple | bytes):
        return _text(repr(unpack(pack(value, sort=True))))
    return "" if value is None else _text(value)


def _text(value: object) -> str:
    """Text that is the same in every run. An object's own would hold its address, and a set's its hash order."""
    if isinstance(value, str | numbers.Number) and len(text := str(value)) <= _MAX_RECORD_LENGTH:
        return text
    raise ModelError(
        f"record() takes an Item, a number, or text of up to {_MAX_RECORD_LENGTH:,} characters, "
        f"and was given {value!r:.100}."
    )
