"""The books of a buffer half that an outside simulator plays. They refuse what a buffer cannot do."""

import hashlib
from collections import Counter
from typing import Any

from adapter.codes import BufferEmpty, BufferFull, InvalidBufferEvent
from fom.storage import SHIPPING, SHIPPING_REPEATED, STORING, STORING_REPEATED, UNTYPED, BufferTerms
from rti.levels import Level
from rti.protocol.errors import InvalidLogicalTime
from rti.protocol.stamps import LAST_ROUND, Stamp, show, to_ticks
from userfiles.errors import suggest


class Ledger:
    def __init__(self, terms: BufferTerms, federate: str, warmup: int) -> None:
        self.terms = terms
        self.name = terms.name
        self.is_former = terms.storer == federate
        self.told, self.heard = (STORING, SHIPPING) if self.is_former else (SHIPPING, STORING)
        self.repeated = SHIPPING_REPEATED if self.is_former else STORING_REPEATED
        self.delay = to_ticks(terms.delay)
        self.default_type = terms.types[0] if len(terms.types) == 1 else UNTYPED
        self.counts = Counter(terms.initial)
        """By type, what this half knows to be in the buffer."""
        self.stored, self.shipped = self.counts.total(), 0
        self.level = Level(self.stored, self.delay, warmup)
        self._unrepeated = 0
        self._last_tick = 0
        self._hash = hashlib.sha256(f"outside {self.is_former} {self.name}".encode())

    def check(self, item_type: str, volume: int, tick: int, now: int) -> None:
        """Whether the simulator, at time `now`, may tell of its own event with a message for `tick`."""
        terms, held = self.terms, self.counts.total()
        if tick < (earliest := max(now + self.delay, self._last_tick)):
            raise InvalidLogicalTime(
                f'News of buffer "{self.name}" was sent for time {show(tick)}, and its earliest is {show(earliest)}. '
                f"Send events in order, each for its own time plus the buffer's delay of {show(self.delay)}."
            )
        if not terms.takes(item_type):
            raise InvalidBufferEvent(f'Buffer "{self.name}" takes no "{item_type}". {suggest(item_type, terms.types)}')
        if self.is_former and terms.capacity is not None and held + volume > terms.capacity:
            raise BufferFull(
                f'Buffer "{self.name}" holds {held} of {terms.capacity}, so {volume} more would overfill it. '
                f"Keep the items until a {SHIPPING[1]} callback frees their places."
            )
        if not self.is_former and volume > self.counts[item_type]:
            raise BufferEmpty(
                f'Buffer "{self.name}" holds {self.counts[item_type]} of "{item_type}", so {volume} cannot be shipped. '
                f"Wait until a {STORING[1]} callback brings them."
            )

    def tell(self, item_type: str, volume: int, stamp: Stamp, now: int) -> None:
        self._last_tick = stamp[0]
        self._book(self.is_former, item_type, volume, stamp[0])
        if self.is_former:
            self.level.store((stamp[0] - self.delay, 0), volume, now)

    def hear(self, item_type: str, volume: int, stamp: Stamp) -> None:
        self._unrepeated += volume
        self._book(not self.is_former, item_type, volume, stamp[0])
        if self.is_former:
            self.level.ship((stamp[0] - self.delay, LAST_ROUND), volume)

    def repeat(self, volume: int) -> None:
        """The simulator reports that it has repeated the other half's event."""
        if volume > self._unrepeated:
            refusal = BufferEmpty if self.is_former else BufferFull
            raise refusal(
                f'{self.repeated[1]} only repeats what the other half of buffer "{self.name}" has told of, and that is '
                f"{self._unrepeated}, not {volume}. For this half's own event, send {self.told[1]}."
            )
        self._unrepeated -= volume

    def books(self, end: int) -> dict[str, Any]:
        counts = {"stored": self.stored, "shipped": self.shipped}
        return (
            counts | {"mean_level": self.level.close(end), "max_level": self.level.most} if self.is_former else counts
        )

    def digest(self) -> str:
        return self._hash.hexdigest()

    def _book(self, is_store: bool, item_type: str, volume: int, tick: int) -> None:
        self.counts[item_type] += volume if is_store else -volume
        self.stored += volume * is_store
        self.shipped += volume * (not is_store)
        self._hash.update(repr((tick, is_store, item_type, volume)).encode())
