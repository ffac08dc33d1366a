"""What buffers hold, and what their halves tell each other."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, NoReturn, Protocol, TypeVar

from federates.kit.environment import ModelError
from rti.protocol.stamps import Stamp

T = TypeVar("T")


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
    """What is in a link, to look at. A change here would not reach the other end."""

    def __init__(self, look: Callable[[], Sequence[T]], show: Callable[[T], Any], refusal: str) -> None:
        self._look: Callable[[], Sequence[Any]] = look
        self._show: Callable[[Any], Any] = show
        self._refusal = refusal

    def __len__(self) -> int:
        return len(self._look())

    def __getitem__(self, index: Any) -> Any:
        found: Any = self._look()[index]
        return list(map(self._show, found)) if isinstance(index, slice) else self._show(found)

    def __eq__(self, other: object) -> bool:
        return self[:] == other  # type: ignore[no-any-return]

    def __add__(self, other: Iterable[Any]) -> list[Any]:
        return [*self, *other]

    def __radd__(self, other: Iterable[Any]) -> list[Any]:
        return [*other, *self]

    def __repr__(self) -> str:
        return repr(self[:])

    def copy(self) -> list[Any]:
        return list(self)

    def _refuse(self, *_: Any) -> NoReturn:
        raise ModelError(self._refusal)

    append = extend = insert = remove = pop = clear = sort = reverse = _refuse
    __setitem__ = __delitem__ = __iadd__ = _refuse


class Codec(Protocol):
    """How items become bytes: as plain data, or as they are."""

    def pack(self, value: Any, *, sort: bool = False) -> bytes: ...

    def unpack(self, data: bytes) -> Any: ...


News = tuple[Stamp, str, int, Any, Any]
"""One half's event, as the other hears of it: its stamp, the type and the volume, a tag, and a postmark.

The tag of a store is the packed identity and data, and that of a shipment is the item's id and the round. It is empty
from a partner that knows only type and volume. Only functions that keep exact time give each other postmarks.
"""
