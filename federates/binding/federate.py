"""What a SimPy model is handed: its environment, its buffer halves, and ways to draw, count and tell."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

import simpy

from federates.binding.deadlocks import Need, Ways
from federates.binding.facilities import Facilities
from federates.binding.interactions import Interactions
from federates.binding.plan import Plan, Report
from federates.buffers.halves import Former, Half, Latter
from federates.buffers.wiring import Wiring
from federates.kit.environment import Environment, ModelError
from federates.kit.event_log import EventLog
from rti.client.callbacks import Message
from rti.protocol.stamps import Stamp
from userfiles.errors import suggest

H = TypeVar("H", bound=Half)


class SimPyFederate(Facilities):
    """A model's function gets one of these, starts its processes on `env`, and returns."""

    def __init__(
        self, name: str, plan: Plan, env: Environment, log: EventLog, wiring: Wiring, interactions: Interactions
    ) -> None:
        super().__init__(name, plan, env, log)
        self.env = env
        self._wiring = wiring
        self._interactions = interactions
        self._unused: dict[Half, None] = dict.fromkeys([*wiring.formers.values(), *wiring.latters.values()])
        self._parts: dict[str, tuple[list[Half], Callable[[], Ways | None]]] = {}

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
        figures, stations = self._read_figures()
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
            stations=stations,
            halves=halves,
            standstill=standstill,
            digests=self._log.digests(),
            streams=list(self._streams),
            generators=self._generators.uses() if self._generators else [],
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
