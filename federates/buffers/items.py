"""What buffers hold, and what their halves tell each other."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn

from rti.protocol.stamps import Stamp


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


class Contents(Sequence[Any]):
    """What is in a buffer half, to look at. A change here would not reach the other half."""

    def __init__(self, parcels: list[Parcel]) -> None:
        self._parcels = parcels

    def __len__(self) -> int:
        return len(self._parcels)

    def __getitem__(self, index: Any) -> Any:
        found: Any = self._parcels[index]
        return [parcel.content for parcel in found] if isinstance(index, slice) else found.content

    def __eq__(self, other: object) -> bool:
        return self[:] == other  # type: ignore[no-any-return]

    def __repr__(self) -> str:
        return repr(self[:])

    def __getattr__(self, name: str) -> NoReturn:
        raise AttributeError(
            f'A buffer\'s items have no "{name}": they can only be read. '
            "To take them in another order, use get(lambda item: item is chosen)."
        )


class News(NamedTuple):
    """One half's event, as the other hears of it."""

    stamp: Stamp
    type: str
    volume: int
    tag: bytes
    """Identity and data. Empty from a partner that knows only type and volume."""
