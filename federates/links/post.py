"""How news leaves and reaches a function that keeps exact time.

Between two such functions a message has a postmark, by which the receiver does what plain SimPy would have done. It
takes the sender's very number for the time. And it reads in one go only what was done in one generation of events, so
that its own processes get their turn in between.
"""

import itertools
import math
from collections import deque
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Protocol

from federates.kit.exact import ExactEnvironment
from rti.protocol.cargo import Cargo
from rti.protocol.errors import InvalidValue
from rti.protocol.stamps import START, Stamp, after, stamp_at, sure_ticks


class Postmark(NamedTuple):
    sent: float
    """The sender's `env.now`."""
    delay: float
    round: int
    generation: float
    serial: int
    """Counts the sender's messages."""
    is_urgent: bool
    """Whether it goes before the others of its round."""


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

    @property
    def is_replicated(self) -> bool:
        """Whether all ends must read its letters in one order, whatever else they receive."""

    def read(self, letter: Letter) -> None: ...


class Post:
    def __init__(self, env: ExactEnvironment, cargo: Cargo, federate: str, exact: Sequence[str], end: float) -> None:
        """`exact` are the federates that keep exact time, in the order in which plain SimPy would build them."""
        self.env = env
        self.cargo = cargo
        self.federate = federate
        self.serial = 0
        self.last_sent: Stamp | None = None
        self._end = end
        self._order = {name: index for index, name in enumerate(exact)}
        self._numbers = itertools.count()
        self._generation_sent: float = 0
        self._round_read = START
        self._generation_read: float = 0
        self._waiting: deque[tuple[float, Letter]] = deque()
        """Letters that are due, but of a later generation."""

    def is_exact(self, federate: str) -> bool:
        return federate in self._order

    def due(self, delay: float) -> Stamp:
        now = self.env.stamp
        if not delay:
            return after(now, 0)
        # A clock of narrow floats may add up to less than the delay. The RTI has been promised more.
        least = after(now, sure_ticks(delay, self._end))
        return max(stamp_at(float(self.env.now + delay)), least)

    def seal(self, payload: bytes, delay: float, is_urgent: bool = False) -> bytes:
        env = self.env
        # Receivers sort a round's letters by generation, which must leave those of one sender in order.
        generation = max(env.generation, self._generation_sent if self.last_sent == env.stamp else 0)
        self.serial, self.last_sent, self._generation_sent = self.serial + 1, env.stamp, generation
        return self.cargo.pack([env.now, delay, env.stamp[-1], generation, self.serial, is_urgent, payload])

    def unseal(self, sender: str, tag: bytes) -> tuple[Postmark | None, bytes]:
        if tag and sender in self._order:
            try:
                *marks, payload = self.cargo.unpack(tag)
                return Postmark(*marks), payload
            except (InvalidValue, TypeError, ValueError):
                # Another program may play the part of a function.
                pass
        return None, tag

    def deliver(self, letter: Letter) -> None:
        mark, number = letter.postmark, next(self._numbers)
        if mark:
            sent = (float(mark.sent), mark.round, mark.generation, self._order[letter.sender], mark.serial)
            rank: tuple[Any, ...] = (not mark.is_urgent, *sent, number)
        else:
            # By the link's name, so that the order is the same however such a model is split.
            rank = (True, -1, letter.reader.label, number)
        self.env.post(letter.stamp, rank, self._arrive, letter)

    def unread(self) -> Iterator[Letter]:
        yield from (letter for _, letter in self._waiting)
        yield from (letter for _, letter in self.env.undelivered() if isinstance(letter, Letter))

    def _arrive(self, letter: Letter) -> None:
        mark = letter.postmark
        if mark is None or mark.delay or mark.is_urgent:
            self._read(letter)
            return
        if self._round_read != letter.stamp:
            pause, self._round_read = self.env.pause_in_force, letter.stamp
            self._generation_read = pause.generation - 0.5 if pause else math.ceil(mark.generation)
        if letter.reader.is_replicated or (mark.generation <= self._generation_read and not self._waiting):
            self._read(letter)
            return
        if not self._waiting:
            self.env.call_soon(self._read_next, int(self._generation_read + 1.5))
        self._waiting.append((mark.generation, letter))

    def _read_next(self, _: object) -> None:
        env, waiting = self.env, self._waiting
        generation = env.generation if env.peek() <= env.now else max(env.generation, math.ceil(waiting[0][0]))
        while waiting and waiting[0][0] <= generation:
            self._read(waiting.popleft()[1])
        if waiting:
            env.call_soon(self._read_next, generation + 1)

    def _read(self, letter: Letter) -> None:
        if mark := letter.postmark:
            self.env.show_as(*((mark.sent + mark.delay, 0) if mark.delay else (mark.sent, mark.generation)))
        letter.reader.read(letter)
