"""What a container's half has put off entering in its books.

Amounts add up to other last bits in another order. So a request that is sure to fit is granted at once, but is entered
only when the other half has been heard up to it.
"""

from collections.abc import Callable
from operator import itemgetter
from typing import Any

from federates.kit.places import Key
from rti.protocol.stamps import Stamp

_MARGIN = 1e-5
"""Of the amounts involved. It covers the rounding of their sums, even in NumPy's floats of 32 bits."""


class Backlog:
    def __init__(self) -> None:
        self._entries: list[tuple[Stamp, Key, Callable[[], object], Any]] = []
        self.granted: Any = 0
        """The sum of this half's own amounts in it."""

    def add(self, stamp: Stamp, key: Key, enter: Callable[[], object], granted: Any = 0) -> None:
        self._entries.append((stamp, key, enter, granted))
        self.granted += granted

    def leaves(self, amount: Any, spare: Any, level: Any) -> bool:
        """Whether `amount` is sure to be there, or to fit, if the books have `spare` at this level."""
        needed = self.granted + amount
        if type(needed) is type(level) is int:
            return bool(spare >= needed)
        return float(spare) - float(needed) >= _MARGIN * (float(level) + float(needed))

    def enter_before(self, stamp: Stamp) -> None:
        entries, self._entries, self.granted = sorted(self._entries, key=itemgetter(0, 1)), [], 0
        for entry in entries:
            if entry[0] < stamp:
                entry[2]()
            else:
                self.add(*entry)
