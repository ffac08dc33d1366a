"""A buffer half that an outside simulator plays. It refuses what a buffer cannot do."""

import hashlib

from adapter.delegate.errors import BufferEmpty, BufferFull, InvalidBufferEvent
from federates.buffers.books import SHIPPING, SHIPPING_REPEATED, STORING, STORING_REPEATED, Books
from rti.protocol.errors import InvalidLogicalTime
from rti.protocol.stamps import show
from userfiles.errors import suggest


class Half:
    def __init__(self, books: Books) -> None:
        self.books = books
        self.terms = books.terms
        self.name = books.terms.name
        self.told, self.heard = (STORING, SHIPPING) if books.is_former else (SHIPPING, STORING)
        self.repeated = SHIPPING_REPEATED if books.is_former else STORING_REPEATED
        self._unrepeated = 0
        self._last_tick = 0
        self._hash = hashlib.sha256(f"outside {books.is_former} {self.name}".encode())

    def check(self, item_type: str, volume: int, tick: int, now: int) -> None:
        """Whether the simulator, at time `now`, may tell of its own event with a message for `tick`."""
        terms, books = self.terms, self.books
        if tick < (earliest := max(now + books.delay, self._last_tick)):
            raise InvalidLogicalTime(
                f'News of buffer "{self.name}" was sent for time {show(tick)}, and its earliest is {show(earliest)}. '
                f"Send events in order, each for its own time plus the buffer's delay of {show(books.delay)}."
            )
        if not terms.takes(item_type):
            raise InvalidBufferEvent(f'Buffer "{self.name}" takes no "{item_type}". {suggest(item_type, terms.types)}')
        if books.is_former and not books.fits(volume):
            raise BufferFull(
                f'Buffer "{self.name}" holds {books.held} of {terms.capacity}, so {volume} more would overfill it. '
                f"Keep the items until a {SHIPPING[1]} callback frees their places."
            )
        if not books.is_former and not books.holds(item_type, volume):
            raise BufferEmpty(
                f'Buffer "{self.name}" holds {books.counts.get(item_type, 0)} of "{item_type}", '
                f"so {volume} cannot be shipped. Wait until a {STORING[1]} callback brings them."
            )

    def tell(self, item_type: str, volume: int, tick: int, now: int) -> None:
        books, self._last_tick = self.books, tick
        if books.is_former:
            # A simulator knows no rounds, so its store counts before all shipments of that tick.
            books.store(item_type, volume, (books.happened(tick), 0), now)
        else:
            books.ship(item_type, volume)
        self._record(tick, books.is_former, item_type, volume)

    def hear(self, item_type: str, volume: int, tick: int) -> None:
        self._unrepeated += volume
        self.books.hear(item_type, volume, tick)
        self._record(tick, not self.books.is_former, item_type, volume)

    def repeat(self, volume: int) -> None:
        """The simulator reports that it has repeated the other half's event."""
        if volume > self._unrepeated:
            refusal = BufferEmpty if self.books.is_former else BufferFull
            raise refusal(
                f'{self.repeated[1]} only repeats what the other half of buffer "{self.name}" has told of, and that is '
                f"{self._unrepeated}, not {volume}. For this half's own event, send {self.told[1]}."
            )
        self._unrepeated -= volume

    def digest(self) -> str:
        return self._hash.hexdigest()

    def _record(self, tick: int, is_store: bool, item_type: str, volume: int) -> None:
        self._hash.update(repr((tick, is_store, item_type, volume)).encode())
