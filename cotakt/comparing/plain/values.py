"""Shared values: a variable, and an event for its next change."""

import copy
from collections.abc import Callable
from typing import Any

import simpy

from cotakt.comparing.plain.stage import Stage
from cotakt.comparing.plain.twins import Twins
from federates.links.spec import ValueSpec


class Value:
    """The value as one federate has it."""

    def __init__(self, stage: Stage, twins: Twins, name: str, federate: str, initial: Any) -> None:
        self.name = name
        self._stage, self._twins, self._federate = stage, twins, federate
        self._value = initial
        self._changed: simpy.Event | None = None

    def get(self) -> Any:
        self._stage.note_link()
        return self._twins.seen_by(self._federate, self._value)

    def changed(self) -> simpy.Event:
        if self._changed is None:
            self._changed = self._stage.claim(self._stage.env.event())
        return self._changed

    def take(self, value: Any) -> None:
        self._stage.note_link()
        self._value = value
        changed, self._changed = self._changed, None
        if changed is not None:
            changed.succeed(self._twins.seen_by(self._federate, value))


class OwnValue(Value):
    def __init__(self, stage: Stage, twins: Twins, name: str, spec: ValueSpec, ship: Callable[[Any], Any]) -> None:
        super().__init__(stage, twins, name, spec.owner, copy.deepcopy(spec.initial))
        self.readers = {reader: Value(stage, twins, name, reader, ship(self._value)) for reader in spec.readers}
        self._delay, self._ship = spec.exact_delay, ship

    def set(self, value: Any) -> None:
        self.take(value)
        for federate, reader in self.readers.items():
            if self._delay:
                self._send(federate, reader, self._ship(value))
            else:
                reader.take(self._ship(value))

    def _send(self, federate: str, reader: Value, value: Any) -> None:
        self._stage.after(self._delay, federate, lambda: reader.take(value))
