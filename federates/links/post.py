"""How news leaves and reaches a function that keeps exact time.

Between two such functions a message has a postmark, by which the receiver does what plain SimPy would have done. It
takes the sender's very number for the time, and reads the message at its place among its own events.
"""

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, Protocol

from federates.kit.environment import Rank
from federates.kit.exact import ExactEnvironment
from federates.kit.places import Key, Path, Place
from rti.client.line import Row
from rti.protocol.cargo import Cargo
from rti.protocol.errors import InvalidValue
from rti.protocol.stamps import TICKS_PER_UNIT, Stamp, after, show_time, stamp_at, sure_ticks, time_of, to_time

_PLAIN = (int, float)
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

    @property
    def now(self) -> float:
        """As plain SimPy would have it at the arrival."""
        return self.sent + self.delay if self.delay else self.sent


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
    def __init__(
        self, env: ExactEnvironment, cargo: Cargo, federate: str, exact: Mapping[str, int], end: float
    ) -> None:
        """`exact` are the federates that keep exact time, numbered as plain SimPy would build them."""
        self.env = env
        self.cargo = cargo
        self.federate = federate
        self.serial = 0
        self.warnings: list[str] = []
        self._end = end
        self._order = exact
        self._numbers = itertools.count()
        self._last_sent: dict[object, tuple[Stamp, int, Path]] = {}
        self._last_delayed: dict[object, tuple[Stamp, int, Path]] = {}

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

    def mark(self, delay: float, link: object, is_urgent: bool = False) -> Row:
        """The postmark of what is sent now, as plain data."""
        env = self.env
        generation, path = (0, env.take_root()) if delay else env.take_effect()
        # What is done late has an early place, but a link's letters must be read in the order sent.
        places, stamp, sent = self._last_delayed if delay else self._last_sent, env.stamp, env._now
        if (last := places.get(link)) and (delay or last[0] == stamp):
            generation, path = max((generation, path), last[1:])
        places[link] = (stamp, generation, path)
        self.serial += 1
        return sent if type(sent) in _PLAIN else self.cargo.pack(sent), delay, generation, path, self.serial, is_urgent

    def sent(self, mark: Row) -> float:
        sent: float = self.cargo.unpack(mark[0]) if type(mark[0]) is bytes else mark[0]
        return sent

    def note_arrival(self, mark: Row) -> None:
        self.env.note_arrival(self.sent(mark) + mark[1] if mark[1] else self.sent(mark))

    def letter(self, reader: Reader, sender: str, stamp: Stamp, content: Any, mark: Row | None) -> Letter:
        postmark = Postmark(self.sent(mark), mark[1], Place(mark[2], mark[3]), mark[4], mark[5]) if mark else None
        return Letter(reader, sender, stamp, content, postmark)

    def seal(self, payload: bytes, mark: Row) -> bytes:
        """For an update or an interaction, which has only bytes to carry a postmark in."""
        return self.cargo.pack([self.sent(mark), mark[1], mark[2], list(mark[3]), *mark[4:], payload])

    def unseal(self, sender: str, tag: bytes) -> tuple[bytes, Row | None]:
        if tag and sender in self._order:
            try:
                sent, delay, generation, path, serial, is_urgent, payload = self.cargo.unpack(tag)
                return payload, (sent, delay, generation, tuple(path), serial, is_urgent)
            except (InvalidValue, TypeError, ValueError):
                # Another program may play the part of a function.
                pass
        return tag, None

    def deliver(self, letter: Letter) -> None:
        if self.env.is_running and letter.stamp == self.env.stamp:
            self._arrive(letter)
        else:
            self.env.post(letter.stamp, self._rank(letter), self._arrive, letter)

    def key_of(self, letter: Letter) -> Key:
        """Its turn among the letters and events of its stamp."""
        mark = letter.postmark
        return (*mark.place, -math.inf, self._rank(letter)) if mark and not mark.is_urgent else (-1, self._rank(letter))

    def has_passed(self, mark: Row | None) -> bool:
        """Of a letter for the present stamp: whether it would have been read by now."""
        return mark is None or mark[5] or mark[2:4] < self.env.furthest

    def unread(self) -> Iterator[Letter]:
        return (letter for _, letter in self.env.undelivered() if isinstance(letter, Letter))

    def _rank(self, letter: Letter) -> Rank:
        if letter.postmark:
            return self._order[letter.sender], letter.postmark.serial, next(self._numbers)
        # By the link's name, so that the order is the same however such a model is split.
        return -1, letter.reader.label, next(self._numbers)

    def _arrive(self, letter: Letter) -> None:
        mark = letter.postmark
        if mark is None or mark.is_urgent:
            letter.reader.read(letter)
        else:
            self.env.post_at_place(mark.now, mark.place, self._rank(letter), letter.reader.read, letter)
