"""How news leaves and reaches a function that keeps exact time.

Between two such functions a message has a postmark, by which the receiver does what plain SimPy would have done. It
takes the sender's very number for the time, and reads the message at its place among its own events.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Protocol

from federates.kit.exact import ExactEnvironment
from federates.kit.places import Place
from rti.protocol.cargo import Cargo
from rti.protocol.errors import InvalidValue
from rti.protocol.stamps import TICKS_PER_UNIT, Stamp, after, show_time, stamp_at, sure_ticks, time_of, to_time

_ROUND_TIME = TICKS_PER_UNIT // 100


class Postmark(NamedTuple):
    sent: float
    """The sender's `env.now`."""
    delay: float
    place: Place
    """In the instant of its arrival."""
    serial: int
    """Counts the sender's messages."""
    is_urgent: bool
    """Whether it is read before the others of its round."""


class Letter(NamedTuple):
    reader: "Reader"
    sender: str
    stamp: Stamp
    content: Any
    postmark: Postmark | None
    """None from a partner that counts in ticks."""


class Reader(Protocol):
    @property
    def label(self) -> str: ...

    def read(self, letter: Letter) -> None: ...


class Post:
    def __init__(self, env: ExactEnvironment, cargo: Cargo, federate: str, exact: Sequence[str], end: float) -> None:
        """`exact` are the federates that keep exact time, in the order in which plain SimPy would build them."""
        self.env = env
        self.cargo = cargo
        self.federate = federate
        self.serial = 0
        self.warnings: list[str] = []
        self._end = end
        self._order = {name: index for index, name in enumerate(exact)}
        self._numbers = itertools.count()
        self._last_sent: dict[object, tuple[Stamp, Place]] = {}

    def is_exact(self, federate: str) -> bool:
        return federate in self._order

    def due(self, delay: float) -> Stamp:
        now = self.env.stamp
        if not delay:
            return after(now, 0)
        # A clock of narrow floats may add up to less than the delay. The RTI has been promised more.
        least = after(now, sure_ticks(delay, self._end))
        return max(stamp_at(float(self.env.now + delay)), least)

    def note_rounding(self, receiver: str) -> None:
        """For what goes to a model that counts in ticks. A sum's rounding error can put it behind a round time."""
        stamp = self.env.stamp
        if len(stamp) > 2 and not self.warnings and (stamp[0] - 1) % _ROUND_TIME == 0:
            now, meant = time_of(stamp), to_time(stamp[0] - 1)
            if math.isclose(now, meant, rel_tol=1e-12):
                self.warnings.append(
                    f'"{self.federate}" sent to {receiver} at time {now!r}, a rounding error after {show_time(meant)}. '
                    "A model that counts in ticks acts on that only after its own events of that time. "
                    'Wait until round times, or give the scenario "clock: ticks".'
                )

    def seal(self, payload: bytes, delay: float, link: object, is_urgent: bool = False) -> bytes:
        env = self.env
        place = Place(0, env.take_root()) if delay else env.take_place()
        # What is done late has an early place, but a link's letters must be read in the order sent.
        key = (link, bool(delay))
        if (last := self._last_sent.get(key)) and (delay or last[0] == env.stamp):
            place = max(place, last[1])
        self._last_sent[key] = (env.stamp, place)
        self.serial += 1
        return self.cargo.pack([env.now, delay, place.generation, list(place.path), self.serial, is_urgent, payload])

    def unseal(self, sender: str, tag: bytes) -> tuple[Postmark | None, bytes]:
        if tag and sender in self._order:
            try:
                sent, delay, generation, path, serial, is_urgent, payload = self.cargo.unpack(tag)
                return Postmark(sent, delay, Place(generation, tuple(path)), serial, is_urgent), payload
            except (InvalidValue, TypeError, ValueError):
                # Another program may play the part of a function.
                pass
        return None, tag

    def deliver(self, letter: Letter) -> None:
        mark, number = letter.postmark, next(self._numbers)
        if mark:
            rank: tuple[Any, ...] = (self._order[letter.sender], mark.serial, number)
        else:
            # By the link's name, so that the order is the same however such a model is split.
            rank = (-1, letter.reader.label, number)
        self.env.post(letter.stamp, rank, self._arrive, letter)

    def unread(self) -> Iterator[Letter]:
        return (letter for _, letter in self.env.undelivered() if isinstance(letter, Letter))

    def _arrive(self, letter: Letter) -> None:
        mark = letter.postmark
        if mark is None or mark.is_urgent:
            letter.reader.read(letter)
        else:
            now = mark.sent + mark.delay if mark.delay else mark.sent
            self.env.post_at_place(now, mark.place, letter.reader.read, letter)
