"""What buffers hold, and what their halves tell each other."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from rti.stamps import Stamp


@dataclass(slots=True)
class Item:
    """A part. One with no `id` is given one by the first buffer that stores it."""

    type: str
    id: str = ""
    data: dict[str, Any] = field(default_factory=dict)


class Parcel(NamedTuple):
    """Something in a buffer."""

    type: str
    id: str
    content: Any
    """What the model put: an Item, or any plain data."""

    def as_item(self) -> Item:
        if isinstance(self.content, Item):
            return self.content
        return Item(self.type, self.id, {"value": self.content})


class News(NamedTuple):
    """One half's event, as the other hears of it."""

    stamp: Stamp
    type: str
    volume: int
    tag: bytes
    """Identity and data. Empty from a partner that knows only type and volume."""
