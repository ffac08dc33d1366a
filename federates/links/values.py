"""A value that one federate owns and others read."""

import copy
import json
import math
from collections.abc import Callable
from typing import Any

import simpy

from federates.kit.environment import ModelError
from federates.kit.event_log import ROW, moment_of
from federates.kit.exact import ExactEnvironment
from federates.kit.places import Place
from federates.kit.statistics import Gauge
from federates.links.post import Letter
from federates.links.shared import Office, SharedLink, Wait
from federates.links.spec import ValueSpec
from federates.links.ties import GAVE_UP, LOOKED, Waiters
from rti.protocol import values
from rti.protocol.errors import InvalidValue
from rti.protocol.stamps import Stamp, show_stamp

TABLE = "shared-values"
VALUE = "value"
_LONGEST_SHOWN = 200


class _Readers(Waiters):
    """In SimPy, those of all federates would wait for one event, and wake in the order in which they began to.

    So before each callback stands one that gives it that place.
    """

    place: Place
    """Of the event, once it is due."""

    def __init__(self, env: ExactEnvironment, on_leaving: Callable[[], None]) -> None:
        super().__init__(on_leaving)
        self._env = env

    def append(self, callback: Any) -> None:
        root = self._env.take_root()
        self.extend([lambda _: self._env.go_on_from(self.place._replace(path=self.place.path + root)), callback])

    def remove(self, callback: Any) -> None:
        del self[self.index(callback) - 1]
        super().remove(callback)


class SharedValue(SharedLink):
    noun = VALUE

    def __init__(self, office: Office, name: str, spec: ValueSpec) -> None:
        super().__init__(office, name, spec)
        self.spec = spec
        self.is_owner = office.post.federate == spec.owner
        self._value = copy.deepcopy(spec.initial)
        self._packed = self._pack(self._value, self._value)
        self._next: simpy.Event | None = None
        self._sets = 0
        self._gauge: Gauge | None = Gauge(self.env, office.warmup)
        """None once the value has been something other than a number."""
        if self.is_owner:
            self._record()

    def get(self) -> Any:
        if not self.is_owner:
            self._ties.note(self.label, LOOKED)
        return self._value

    def set(self, value: Any) -> None:
        if not self.is_owner:
            raise ModelError(f'The {self.label} is owned by "{self.spec.owner}", and can be set only there.')
        self._packed = self._pack(value, value)
        self.tell(self._packed, False)
        self._sets += 1
        self._become(value)
        self._record()

    def changed(self) -> simpy.Event:
        """An event that has the new value, at the next `set`."""
        if self._next is None:
            if self.line:
                self.line.open()
            event = self._next = simpy.Event(self.env)
            event.callbacks = _Readers(self.env, lambda: self._ties.note_giving_up(self.label, event.triggered))
        return self._next

    # For the federate

    def read(self, letter: Letter) -> None:
        if not self.is_owner:
            self._ties.check(self.label, letter, (GAVE_UP,) if letter.content == self._packed else (LOOKED, GAVE_UP))
            self._packed = letter.content
            self._become(self._unpack(letter))

    def is_listening(self, below: Stamp) -> bool:
        return self._next is not None or super().is_listening(below)

    def wait(self) -> Wait | None:
        is_waiting = self._next is not None and self._next.callbacks and not self.is_owner
        return Wait(VALUE, False, [self.spec.owner]) if is_waiting else None

    def shown(self) -> Any:
        """As it was last set, for people: a number or short text."""
        value = values.unpack(self._packed)
        is_number = (type(value) in (int, float) and abs(value) < 2**63) or (
            type(value) is float and math.isfinite(value)
        )
        return value if is_number or value is None or type(value) is bool else f"{value!s:.{_LONGEST_SHOWN}}"

    def figures(self) -> dict[str, Any]:
        return {"value": self.shown(), "sets": self._sets, "mean": self._gauge and self._gauge.mean()}

    def was_changed_in_place(self) -> bool:
        """Whether the owner has changed the object itself since it last set it."""
        try:
            as_set = self._cargo.unpack(self._packed)
            return self.is_owner and self._cargo.pack(as_set, sort=True) != self._cargo.pack(self._value, sort=True)
        except InvalidValue:
            return self.is_owner

    def _become(self, value: Any) -> None:
        self._value, self.last_moved = value, self.env.stamp
        if self._next is not None:
            event, self._next = self._next, None
            if isinstance(event.callbacks, _Readers):
                generation, path = self.env.present_place()
                event.callbacks.place = Place(generation + 1, path)
            event.succeed(value)

    def _record(self) -> None:
        shown, stamp = self.shown(), self.env.stamp
        if self._gauge and isinstance(shown, int | float):
            self._gauge.set(shown)
        else:
            self._gauge = None
        self._log.digest(self.label, self._cargo.pack([moment_of(stamp), self._value], sort=True))
        # Two columns, as the text "1001" must not become a number.
        text, number = (shown, "") if isinstance(shown, str) else ("", "" if shown is None else str(shown))
        cells = {"time": show_stamp(stamp), "name": self.name, "value": number, "text": text}
        self._log.write(ROW, TABLE, "", "", "", json.dumps(cells))
