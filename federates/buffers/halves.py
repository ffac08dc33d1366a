"""The two halves of a buffer. To a SimPy model, each looks like a store.

News takes the buffer's delay to reach the other half, or one round if that is zero. It does so even
when both halves are in one federate, which is why the split makes no difference.
"""

from collections.abc import Callable
from operator import attrgetter
from typing import Any, NamedTuple, NoReturn

from simpy.resources.base import BaseResource, Get, Put

from federates.buffers.books import Books
from federates.buffers.items import Codec, Contents, Item, News, Parcel
from federates.buffers.spec import BufferSpec
from federates.kit.environment import Environment, ModelError
from federates.kit.event_log import BUFFER, EventLog, moment_of
from rti.protocol.errors import InvalidValue
from rti.protocol.stamps import LAST_ROUND, START, Stamp
from rti.protocol.values import pack, unpack
from userfiles.errors import listed


class Site(NamedTuple):
    """What all halves of one federate share."""

    env: Environment
    log: EventLog
    codec: Codec
    warmup: float


class PutRequest(Put[Any]):
    def __init__(self, half: "Former", item: Any) -> None:
        self.item = item
        self.item_type = half.type_of(item)
        super().__init__(half)


class GetRequest(Get[Any]):
    def __init__(self, half: "Latter", wanted: str | Callable[[Any], bool] | None) -> None:
        self.wanted = wanted
        super().__init__(half)


class Half(BaseResource[Any, Any]):
    def __init__(self, site: Site, spec: BufferSpec, books: Books) -> None:
        # Not through super(): a half may also stand for one of SimPy's stores, which would make a list of items.
        BaseResource.__init__(self, site.env, spec.size)
        self.env = site.env
        self.name = books.terms.name
        self.spec = spec
        self.books = books
        self.tell: Callable[[News], None]
        """Sends news to the other half. Set by whoever connects the two."""
        self.last_moved = START
        self._log = site.log
        self._codec = site.codec
        self._parcels: list[Parcel] = []
        self._watchers: list[Callable[[], None]] = []
        self._contents = Contents(self._look, attrgetter("content"), self._how_to_change())
        for number, item in enumerate(spec.opening(self.name), 1):
            self._add(Parcel(spec.type_of(item), f"{self.name}-{number}", item))

    def __repr__(self) -> str:
        return f"<{type(self).__name__.lower()} half of {self.name}>"

    @property
    def items(self) -> Contents:
        return self._contents

    @items.setter
    def items(self, _: object) -> None:
        raise ModelError(self._how_to_change())

    @property
    def is_waiting(self) -> bool:
        return bool(self.put_queue if self.books.is_former else self.get_queue)

    @property
    def stored(self) -> int:
        return self.books.stored

    @property
    def shipped(self) -> int:
        return self.books.shipped

    def count(self, item_type: str | None = None) -> int:
        self._look()
        return self.books.held if item_type is None else self.books.counts[item_type]

    def watch(self, callback: Callable[[], None]) -> None:
        """Have `callback` called whenever the other half's news has come."""
        self._watchers.append(callback)

    def hear(self, news: News) -> None:
        self.repeat(news)
        self._trigger_put(None)
        self._trigger_get(None)
        self._wake_watchers()

    def repeat(self, news: News) -> None:
        """Do here what the other half has done."""

    def _look(self) -> list[Parcel]:
        return self._parcels

    def _due(self) -> Stamp:
        """When news of what happens now reaches the other half."""
        return self.books.due(self.env.stamp)

    def _how_to_change(self) -> str:
        return (
            f'The items of buffer "{self.name}" can only be read, as the other half would not learn of a change. '
            'For opening stock, give the buffer "initial", as in "initial: [a, b]". To take items in another '
            "order, use get(lambda item: item is chosen)."
        )

    def _wake_watchers(self) -> None:
        for callback in self._watchers:
            callback()

    def _next_id(self) -> str:
        return f"{self.name}-{self.books.stored + 1}"

    def _add(self, parcel: Parcel) -> None:
        self._parcels.append(parcel)
        self.last_moved = self.env.stamp

    def _remove(self, index: int) -> Parcel:
        self.last_moved = self.env.stamp
        return self._parcels.pop(index)


class Former(Half):
    """The half that stores. Its `items` include those in transit, and those whose place is not yet free."""

    def __init__(self, site: Site, name: str, spec: BufferSpec) -> None:
        super().__init__(site, spec, Books(spec.terms(name), is_former=True, warmup=site.warmup))

    @property
    def room(self) -> float:
        self._look()
        return self.books.room

    def put(self, item: Any) -> PutRequest:  # type: ignore[override]
        """Store an Item or any plain data, once there is room."""
        return PutRequest(self, item)

    def get(self, *_: Any) -> NoReturn:
        raise ModelError(f'Buffer "{self.name}" leads away from here: this half has put(), and the other get().')

    def store(self, item: Any) -> None:
        """Store at once. There must be room."""
        if not self.books.fits(1):
            raise ModelError(f'Buffer "{self.name}" is full. Use "yield half.put(item)", which waits for room.')
        parcel, tag = self._wrap(item)
        self._add(parcel)
        self._log.record(BUFFER, self.name, "store", parcel.type, parcel.id)
        now = self.env.fine_tick
        self.books.store(parcel.type, 1, (now, self.env.stamp[-1]), now)
        self.tell(News(self._due(), parcel.type, 1, tag))

    def type_of(self, item: Any) -> str:
        item_type = self.spec.type_of(item)
        if not isinstance(item_type, str) or not self.spec.takes(item_type):
            raise ModelError(
                f'Buffer "{self.name}" takes {listed(self.spec.types) or "types that are text"}, and was given '
                f'{item!r:.100}. Put an Item of such a type, or change the buffer\'s "type".'
            )
        # An enum's member or one of NumPy's may be text too.
        return str.__str__(item_type)

    def repeat(self, news: News) -> None:
        item_id, round_ = unpack(news.tag) if news.tag else (None, LAST_ROUND)
        self._log.digest(f"former {self.name}", repr((moment_of(news.stamp), news.type, news.volume)).encode())
        if not self.books.holds(news.type, news.volume):
            raise ModelError(
                f'"{self.spec.shipper}" shipped {news.volume} of "{news.type}" from buffer "{self.name}", '
                f"which holds {self.books.counts[news.type]}. Ship only what has arrived."
            )
        self.books.hear(news.type, news.volume, news.stamp[0], round_, news.happened)
        for _ in range(news.volume):
            fitting = (i for i, p in enumerate(self._parcels) if p.type == news.type and item_id in (None, p.id))
            self._remove(next(fitting))

    def mean_level(self) -> float | None:
        """For the end of the run, when all news of shipping is in."""
        return self.books.level.close(self.env.fine_tick)

    def _wrap(self, item: Any) -> tuple[Parcel, bytes]:
        is_item = isinstance(item, Item)
        item_id = str(item.id) if is_item and item.id != "" else self._next_id()
        try:
            tag = self._codec.pack([item_id, is_item, item.data if is_item else item])
        except InvalidValue as error:
            raise self._refusal(item, error) from None
        return Parcel(self.type_of(item), item_id, item), tag

    def _refusal(self, item: Any, error: InvalidValue) -> ModelError:
        try:
            # Alone, so that the error names a place in the item, and not in its wrapping.
            self._codec.pack(item.data if type(item) is Item else item)
        except InvalidValue as alone:
            error = alone
        return ModelError(f'Buffer "{self.name}" cannot carry {item!r:.100}. {error}')

    def _do_put(self, event: PutRequest) -> bool:
        if not self.books.fits(1):
            return False
        self.store(event.item)
        event.succeed()
        return True


class Latter(Half):
    """The half that ships. Its `items` are those that have arrived."""

    def __init__(self, site: Site, name: str, spec: BufferSpec) -> None:
        super().__init__(site, spec, Books(spec.terms(name), is_former=False))

    def get(self, wanted: str | Callable[[Any], bool] | None = None) -> GetRequest:
        """The first item, the first of a type, or the first that a function accepts, once there is one."""
        self._check_wanted(wanted)
        return GetRequest(self, wanted)

    def put(self, *_: Any) -> NoReturn:
        raise ModelError(f'Buffer "{self.name}" leads to here: this half has get(), and the other put().')

    def take(self, item_type: str | None = None) -> Item:
        """Ship the first item, or the first of a type, at once. There must be one."""
        index = self._find(item_type)
        if index is None:
            raise ModelError(f'Buffer "{self.name}" has no such item. Use "yield half.get()", which waits for one.')
        return self._ship(index).as_item()

    def first_type(self, acceptable: Callable[[str], bool]) -> str | None:
        """The type of the first item whose type is acceptable."""
        types = {item_type for item_type, count in self.books.counts.items() if count and acceptable(item_type)}
        return next(parcel.type for parcel in self._parcels if parcel.type in types) if types else None

    def repeat(self, news: News) -> None:
        if not self.books.fits(news.volume) or not self.spec.takes(news.type):
            raise ModelError(
                f'"{self.spec.storer}" stored {news.volume} of "{news.type}" in buffer "{self.name}", which holds '
                f"{self.books.held} ({self.spec.describe()}). Store only what fits."
            )
        for _ in range(news.volume):
            item_id, is_item, data = self._unwrap(news.tag) if news.tag else (self._next_id(), True, {})
            self._add(Parcel(news.type, item_id, Item(news.type, item_id, data) if is_item else data))
            self.books.hear(news.type, 1, news.stamp[0])
            counted: list[Any] = [moment_of(news.stamp), news.type, item_id, data]
            self._log.digest(f"latter {self.name}", self._codec.pack(counted, sort=True))

    def _unwrap(self, tag: bytes) -> Any:
        try:
            return self._codec.unpack(tag)
        except InvalidValue as error:
            raise ModelError(f'Buffer "{self.name}" has brought an item that cannot be built here. {error}') from None

    def _check_wanted(self, wanted: object) -> None:
        if isinstance(wanted, str) and not self.spec.takes(wanted):
            raise ModelError(f'Buffer "{self.name}" holds {listed(self.spec.types)}, so "{wanted}" will never come.')
        if not (wanted is None or isinstance(wanted, str) or callable(wanted)):
            raise ModelError(
                f'Buffer "{self.name}" is a store, whose get() takes a name, a function or nothing, and was given '
                f'{wanted!r:.100}. To draw amounts, give the buffer "kind: container".'
            )

    def _find(self, wanted: str | Callable[[Any], bool] | None) -> int | None:
        if wanted is None:
            return 0 if self._parcels else None
        if isinstance(wanted, str):
            is_there = self.books.holds(wanted, 1)
            return next(i for i, p in enumerate(self._parcels) if p.type == wanted) if is_there else None
        return next((index for index, parcel in enumerate(self._parcels) if wanted(parcel.content)), None)

    def _ship(self, index: int) -> Parcel:
        parcel = self._remove(index)
        self.books.ship(parcel.type, 1)
        self._log.record(BUFFER, self.name, "ship", parcel.type, parcel.id)
        self.tell(News(self._due(), parcel.type, 1, pack([parcel.id, self.env.stamp[-1]])))
        return parcel

    def _do_get(self, event: GetRequest) -> bool:
        index = self._find(event.wanted)
        if index is not None:
            event.succeed(self._ship(index).content)
        # A later request may want another type.
        return bool(self._parcels)
