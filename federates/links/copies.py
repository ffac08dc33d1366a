"""Notices where it matters to a model that the other end of a buffer gets a copy of an item."""

import inspect
from collections.abc import Iterator
from enum import Enum
from typing import Any

from federates.buffers.items import Codec
from federates.kit.sums import add_up
from rti.protocol.errors import InvalidValue

_UNCHANGING = (str, int, float, Enum, type(None))
_MOST_WATCHED = 100
"""Items for each buffer. A model that changes items after putting them does so from the start."""


class Copies:
    def __init__(self, codec: Codec) -> None:
        self._codec = codec
        self._sent: list[tuple[Any, str, bytes]] = []
        """Each item with its id, and as it was put."""
        self.has_room = True

    def watch(self, item: Any, item_id: str) -> None:
        if not isinstance(item, _UNCHANGING):
            self._sent.append((item, item_id, self._codec.pack(item, sort=True)))
            self.has_room = len(self._sent) < _MOST_WATCHED

    def warnings(self, federate: str, link: str) -> Iterator[str]:
        if changed := next((item_id for item, item_id, sent in self._sent if self._differs(item, sent)), None):
            yield (
                f'"{federate}" changed the item {changed} after it had put it into {link}. The other end gets a copy, '
                "made at the put, so it never sees the change. Finish an item before you put it."
            )
        by_identity = [item for item, _, _ in self._sent if inspect.getattr_static(item, "__eq__") is object.__eq__]
        if twice := [item for item in by_identity if add_up(other is item for other in by_identity) > 1]:
            yield (
                f'"{federate}" put the same {type(twice[0]).__name__} into {link} more than once. It arrives as a new '
                'object each time, which "==" and "is" tell from all others. Use an enum or a dataclass.'
            )

    def _differs(self, item: Any, sent: bytes) -> bool:
        try:
            return sent != self._codec.pack(item, sort=True)
        except InvalidValue:
            return True
