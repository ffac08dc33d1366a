"""How news leaves and reaches a function that keeps exact time.

Between two such functions a message has a postmark, by which the receiver does what plain SimPy would have done. It
takes the sender's very number for the time. And it reads in one go only what the sender did in one step, so that its
own processes get their turn in between.
"""

import itertools
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol

from federates.kit.exact import ExactEnvironment
from rti.protocol.cargo import Cargo
from rti.protocol.errors import InvalidValue
from rti.protocol.stamps import Stamp, after, stamp_at, sure_ticks


class Postmark(NamedTuple):
    sent: float
    """The sender's `env.now`."""
    delay: float
    step: int
    """The same for all that the sender did in one of SimPy's steps."""
    serial: int
    """Counts the sender's messages."""
    heard: dict[str, int]
    """For each receiver, the serial of the last of its own messages that the sender had read."""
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
        self._end = end
        self._order = {name: index for index, name in enumerate(exact)}
        self._numbers = itertools.count()
        self._step, self._steps_taken = 0, -1
        self._heard: dict[str, int] = {}
        self._last_read: dict[str, tuple[Stamp, int]] = {}
        self._waiting: dict[str, deque[Letter]] = {}
        """Letters that are due, but of a later step than their sender's last."""

    def is_exact(self, federate: str) -> bool:
        return federate in self._order

    def due(self, delay: float) -> Stamp:
        now = self.env.stamp
        if not delay:
            return after(now, 0)
        # A clock of narrow floats may add up to less than the delay. The RTI has been promised more.
        least = after(now, sure_ticks(delay, self._end))
        return max(stamp_at(float(self.env.now + delay)), least)

    def seal(self, payload: bytes, delay: float, receivers: Iterable[str], is_urgent: bool = False) -> bytes:
        self.serial += 1
        if self._steps_taken != self.env.steps_taken:
            self._step, self._steps_taken = self._step + 1, self.env.steps_taken
        heard = {name: self._heard.get(name, 0) for name in receivers}
        return self.cargo.pack([self.env.now, delay, self._step, self.serial, heard, is_urgent, payload])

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
            rank: tuple[Any, ...] = (not mark.is_urgent, self._order[letter.sender], mark.serial, number)
        else:
            # By the link's name, so that the order is the same however such a model is split.
            rank = (True, -1, letter.reader.label, number)
        self.env.post(letter.stamp, rank, self._arrive, letter)

    def unread(self) -> Iterator[Letter]:
        yield from itertools.chain(*self._waiting.values())
        yield from (letter for _, letter in self.env.undelivered() if isinstance(letter, Letter))

    def _arrive(self, letter: Letter) -> None:
        mark, sender = letter.postmark, letter.sender
        if mark is None or mark.delay or letter.reader.is_replicated:
            self._read(letter)
        elif sender in self._waiting:
            self._waiting[sender].append(letter)
        elif (last := self._last_read.get(sender)) and last[0] == letter.stamp and last[1] != mark.step:
            self._waiting[sender] = deque([letter])
            self._read_next_soon(sender)
        else:
            self._last_read[sender] = (letter.stamp, mark.step)
            self._read(letter)

    def _read_next_soon(self, sender: str) -> None:
        self.env.timeout(0, sender).callbacks.append(self._read_next)

    def _read_next(self, event: Any) -> None:
        letters = self._waiting[event.value]
        step = _step_of(letters[0])
        while letters and _step_of(letters[0]) == step:
            self._read(letters.popleft())
        if letters:
            self._read_next_soon(event.value)
        else:
            del self._waiting[event.value]

    def _read(self, letter: Letter) -> None:
        if mark := letter.postmark:
            self._heard[letter.sender] = max(mark.serial, self._heard.get(letter.sender, 0))
            self.env.show_as(mark.sent + mark.delay if mark.delay else mark.sent)
        letter.reader.read(letter)


def _step_of(letter: Letter) -> int | None:
    return letter.postmark and letter.postmark.step
