"""Why things happened no sooner. A run's result follows these back from its deliveries, to find what limits them.

Whatever a model does had to wait for one last thing: its own work before, a free resource, an order, or an item or a
place in a buffer. A `Cause` is that path as far as one part knows it, and it goes on at a buffer's other end.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from federates.kit.watch import Watch

STATION, BUFFER, MATERIAL, DEMAND, NOTHING, UNKNOWN = "station", "buffer", "material", "demand", "nothing", "unknown"
Reason = tuple[str, str]
"""One of those kinds, and a name."""
OWN_TIME: Reason = (NOTHING, "")
"""Work for which nothing else had to wait, lags and dates."""
End = tuple[str, bool | None]
"""A buffer, and whether it is the end that stores. Or a signal's topic, and None."""
_GOLDEN = 0.6180339887498949
_MOST_REASONS = 8


class Cause(NamedTuple):
    end: End | None
    """Where the path goes on. None if it goes back to time 0 here."""
    since: float
    spent: Mapping[Reason, float]
    """The ticks since then, by what took them. Work in shifts counts with its share of the nights."""

    @classmethod
    def by_the_clock(cls, reason: Reason, tick: float) -> "Cause":
        return cls(None, 0, {reason: tick})

    def plus(self, reason: Reason, ticks: float) -> "Cause":
        return Cause(self.end, self.since, {**self.spent, reason: self.spent.get(reason, 0) + ticks}) if ticks else self


AT_THE_START = Cause(None, 0, {})
Sample = tuple[float, Cause]
"""An event's tick, and its cause."""


class Trail:
    """The causes of one kind of event. Of a long run it keeps an even sample, in constant memory."""

    def __init__(self, env: Watch, most: int) -> None:
        self.samples: list[Sample] = []
        self._env = env
        self._most = most
        self._stride = self._skip = 1
        self._chance = 0.0

    def note(self, cause: Callable[[], Cause]) -> None:
        self._skip -= 1
        if not self._skip:
            self.samples.append((self._env.fine_tick, cause()))
            if len(self.samples) > self._most:
                pairs = zip(self.samples[::2], self.samples[1::2], strict=False)
                self.samples, self._stride = [pair[self._draw(2)] for pair in pairs], 2 * self._stride
            self._skip = 1 + self._draw(2 * self._stride - 1)

    def _draw(self, count: int) -> int:
        """A fixed stride would meet a model's own rhythm, and see only the first item of each batch."""
        self._chance = (self._chance + _GOLDEN) % 1
        return int(self._chance * count)


def packed(samples: Sequence[Sample]) -> dict[str, Any]:
    """As plain data, and small."""
    names: dict[Any, int] = {None: 0}
    numbers: list[float] = []
    for tick, (end, since, spent) in samples:
        largest = sorted(spent.items(), key=lambda entry: -entry[1])[:_MOST_REASONS]
        numbers += (tick, since, names.setdefault(end, len(names)), len(largest))
        for reason, ticks in largest:
            numbers += (names.setdefault(reason, len(names)), ticks)
    return {"names": [name and list(name) for name in names], "numbers": np.array(numbers, "<f8").tobytes()}


def unpacked(trail: Mapping[str, Any]) -> Iterator[Sample]:
    names = [name and tuple(name) for name in trail["names"]]
    numbers, at = np.frombuffer(trail["numbers"], "<f8").tolist(), 0
    while at < len(numbers):
        tick, since, end, count = numbers[at : at + 4]
        pairs = numbers[at + 4 : (at := at + 4 + 2 * max(0, int(count)))]
        spent = {names[int(reason)]: ticks for reason, ticks in zip(pairs[::2], pairs[1::2], strict=True)}
        yield tick, Cause(names[int(end)], since, spent)
