"""The books of one half of a buffer. They answer and they count; to refuse is for whoever plays the half."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

from federates.buffers.books.level import Level, Moment
from federates.buffers.books.terms import BufferTerms
from federates.kit.sums import add_up
from rti.protocol.stamps import LAST_ROUND, TICKS_PER_UNIT, Stamp, after


class Books:
    """What one half knows: its own events at once, and the other half's when their news is due. Times are in ticks."""

    def __init__(self, terms: BufferTerms, *, is_former: bool, warmup: float = 0) -> None:
        self.terms = terms
        self.is_former = is_former
        self.delay = round(terms.delay * TICKS_PER_UNIT)
        self.counts = defaultdict(int, Counter(terms.initial))
        """By type, what this half knows to be in the buffer."""
        self.held = add_up(self.counts.values())
        """The sum of the counts."""
        self.stored, self.shipped = self.held, 0
        self.level = Level(self.held, self.delay, warmup)
        """Kept only by a former."""
        self.capacity = math.inf if terms.capacity is None else float(terms.capacity)

    @property
    def room(self) -> float:
        return self.capacity - self.held

    @property
    def own_count(self) -> int:
        """What this half itself has stored, or has shipped. The console works out the level from both halves'."""
        return self.stored if self.is_former else self.shipped

    def fits(self, volume: int) -> bool:
        return self.held + volume <= self.capacity

    def holds(self, item_type: str, volume: int) -> bool:
        return volume <= self.counts.get(item_type, 0)

    def due(self, stamp: Stamp) -> Stamp:
        """When news of an event at `stamp` reaches the other half."""
        return after(stamp, self.delay)

    def happened(self, due: int) -> int:
        """The tick of the event whose news is for tick `due`."""
        return due - self.delay

    def store(self, item_type: str, volume: int, stamp: Moment, now: float = 0) -> None:
        """A former's own event, at `stamp`. All news that is due before tick `now` must have been heard."""
        self.counts[item_type] += volume
        self.held += volume
        self.stored += volume
        self.level.store(stamp, volume, now)

    def ship(self, item_type: str, volume: int) -> None:
        """A latter's own event. A former learns of it through `hear`."""
        self.counts[item_type] -= volume
        self.held -= volume
        self.shipped += volume

    def hear(
        self, item_type: str, volume: int, due: int, round_: int = LAST_ROUND, happened: float | None = None
    ) -> None:
        """The other half's event. A shipment whose round is not told comes after all stores of its tick."""
        if self.is_former:
            self.shipped += volume
            self.level.ship((due - self.delay if happened is None else happened, round_), volume)
            volume = -volume
        else:
            self.stored += volume
        self.counts[item_type] += volume
        self.held += volume

    def offer(self, item_type: str, change: int) -> None:
        """At capacity 0, an item goes on offer (+1) or off it (-1). It can be had, though it is not yet stored."""
        self.counts[item_type] += change
        self.held += change

    def hand_over(self) -> None:
        """At capacity 0, an item is stored and shipped in one act, so the level never shows it."""
        self.stored += 1
        self.shipped += 1

    def close(self, end: float) -> dict[str, Any]:
        """The figures at the end of the run, once all news is in."""
        figures: dict[str, Any] = {"stored": self.stored, "shipped": self.shipped}
        if self.is_former:
            figures |= {"mean_level": self.level.close(end), "max_level": self.level.most}
            figures["course"] = self.level.course()
        return figures


def closing_figures(halves: Iterable[Books], end: float) -> dict[str, dict[str, Any]]:
    """Close a federate's books, for its report."""
    figures: dict[str, dict[str, Any]] = {"formers": {}, "latters": {}}
    for books in halves:
        figures["formers" if books.is_former else "latters"][books.terms.name] = books.close(end)
    return figures
