"""The two halves of a buffer. To a SimPy model, each looks like a store.

News takes the buffer's delay to reach the other half, or one round if that is zero. It does so even
when both halves are in one federate, which is why the split makes no difference.
"""

import math
from collections import Counter
from collections.abc import Callable
from functools import partial
from operator import attrgetter
from typing import Any, NamedTuple, NoReturn

from simpy.events import PENDING
from simpy.resources.base import BaseResource, Get, Put

from federates.buffers.books import Books
from federates.buffers.items import Codec, Contents, Item, News, Parcel
from federates.buffers.spec import BufferSpec
from federates.kit.environment import Environment, ModelError
from federates.kit.event_log import BUFFER, EventLog, moment_of
from rti.client.line import Line
from rti.protocol.cargo import pack_arrived, pack_leaving
from rti.protocol.errors import InvalidValue
from rti.protocol.stamps import LAST_ROUND, START, after
from userfiles.errors import listed

_parcel: Callable[[tuple[str, str, Any]], Parcel] = partial(tuple.__new__, Parcel)
"""Half the cost of the named tuple's own constructor."""


class Site(NamedTuple):
    """What all halves of one federate share."""

    env: Environment
    log: EventLog
    codec: Codec
    warmup: float


class PutRequest(Put[Any]):
    def __init__(self, half: "Former", item: Any) -> None:
        # Not through super(), whose way through the queue costs as much as the put.
        self.env, self.callbacks, self._value = half.env, [], PENDING
        self.resource, self.proc = half, half.env.active_process
        self.item, self.item_type = item, half.type_of(item)
        if half.put_queue:
            half.put_queue.append(self)
            half._trigger_put(None)
        else:
            half._do_put(self)
            if self._value is PENDING:
                half.put_queue.append(self)


class GetRequest(Get[Any]):
    def __init__(self, half: "Latter", wanted: str | Callable[[Any], bool] | None) -> None:
        self.wanted = wanted
        super().__init__(half)


class Half(BaseResource[Any, Any]):
    _Parcels: type[list[Parcel]] = list

    def __init__(self, site: Site, spec: BufferSpec, books: Books) -> None:
        # Not through super(): a half may also stand for one of SimPy's stores, which would make a list of items.
        BaseResource.__init__(self, site.env, spec.size)
        self.env = site.env
        self.name = books.terms.name
        self.spec = spec
        self.books = books
        self.end, self.far_end = (self.name, books.is_former), (self.name, not books.is_former)
        self.tell: Callable[[News], None]
        """Sends news to the other half. Set by whoever connects the two."""
        self.line: Line | None = None
        """Holds back the other half's news until it could matter. With none, all news is heard in its time."""
        self.last_moved = START
        self._log = site.log
        self._codec = site.codec
        self._types, self._default_type = frozenset(spec.types), spec.default_type
        self._parcels = self._Parcels()
        self._watchers: list[Callable[[], None]] = []
        self._interests: list[Callable[[], bool]] = []
        self._record = site.log.recorder(BUFFER, self.name, "store" if books.is_former else "ship")
        self._digest = site.log.digester(f"{'former' if books.is_former else 'latter'} {self.name}")
        self._contents = Contents(self._look, attrgetter("content"), self._how_to_change())
        for number, item in enumerate(spec.opening(self.name), 1):
            self._parcels.append(Parcel(spec.type_of(item), f"{self.name}-{number}", item))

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
    def is_listening(self) -> bool:
        """Whether the other half's news could wake something here."""
        return self.is_waiting or any([is_interested() for is_interested in self._interests])  # noqa: C419

    @property
    def stored(self) -> int:
        if not self.books.is_former:
            self._catch_up()
        return self.books.stored

    @property
    def shipped(self) -> int:
        if self.books.is_former:
            self._catch_up()
        return self.books.shipped

    def count(self, item_type: str | None = None) -> int:
        self._look()
        return self.books.held if item_type is None else self.books.counts.get(item_type, 0)

    def watch(self, callback: Callable[[], None], when: Callable[[], bool] | None = None) -> None:
        """Have `callback` called whenever the other half's news has come.

        With `when`, only while that is true, so that the federate need not wait for the news otherwise. Call `listen`
        each time that it turns true.
        """
        if when is None:
            self.listen()
        self._interests.append(when or (lambda: True))
        self._watchers.append(callback)

    def listen(self) -> None:
        if self.line:
            self.line.open()

    def hear(self, news: News) -> None:
        self.repeat(news)
        if self.put_queue:
            self._trigger_put(None)
        if self.get_queue:
            self._trigger_get(None)
        for callback in self._watchers:
            callback()

    def repeat(self, news: News) -> None:
        """Do here what the other half has done."""

    def check(self, news: News, since: Counter[str]) -> None:
        """Refuse what the other half cannot have done. `since` counts, by type, this half's events after the news."""

    def _catch_up(self) -> None:
        if self.line:
            self.line.catch_up()

    def _look(self) -> list[Parcel]:
        self._catch_up()
        return self._parcels

    def _announce(self, parcel: Parcel, tag: Any) -> None:
        """Record this half's event, and tell the other half."""
        self.last_moved = stamp = self.env.stamp
        self._record(stamp, parcel[0], parcel[1])
        self.tell((after(stamp, self.books.delay), parcel[0], 1, tag, None))

    def _how_to_change(self) -> str:
        return (
            f'The items of buffer "{self.name}" can only be read, as the other half would not learn of a change. '
            'For opening stock, give the buffer "initial", as in "initial: [a, b]". To take items in another '
            "order, use get(lambda item: item is chosen)."
        )

    def _next_id(self) -> str:
        return f"{self.name}-{self.books.stored + 1}"


class Former(Half):
    """The half that stores. Its `items` include those in transit, and those whose place is not yet free."""

    def __init__(self, site: Site, name: str, spec: BufferSpec) -> None:
        super().__init__(site, spec, Books(spec.terms(name), is_former=True, warmup=site.warmup))

    @property
    def room(self) -> float:
        self._look()
        return self.books.room

    def room_up_to(self, most: float) -> float:
        """The lesser of `room` and `most`. Unlike `room`, it waits for no news while that much is known to be free."""
        books = self.books
        if books.room < most and self.line:
            self.line.ensure(lambda: books.room >= most)
        return min(books.room, most)

    def put(self, item: Any) -> PutRequest:  # type: ignore[override]
        """Store an Item or any plain data, once there is room."""
        return PutRequest(self, item)

    def get(self, *_: Any) -> NoReturn:
        raise ModelError(f'Buffer "{self.name}" leads away from here: this half has put(), and the other get().')

    def store(self, item: Any) -> None:
        """Store at once. There must be room."""
        if not Former.room_up_to(self, 1):
            raise ModelError(f'Buffer "{self.name}" is full. Use "yield half.put(item)", which waits for room.')
        self._store(item)

    def type_of(self, item: Any) -> str:
        if isinstance(item, Item):
            item_type = item.type
        else:
            item_type = self.spec.type_of(item) if self._types else self._default_type
        if type(item_type) is str and (item_type in self._types or not self._types):
            return item_type
        if not isinstance(item_type, str) or not self.spec.takes(item_type):
            raise ModelError(
                f'Buffer "{self.name}" takes {listed(self.spec.types) or "types that are text"}, and was given '
                f'{item!r:.100}. Put an Item of such a type, or change the buffer\'s "type".'
            )
        # An enum's member or one of NumPy's may be text too.
        return str.__str__(item_type)

    def repeat(self, news: News) -> None:
        stamp, item_type, volume, tag, _ = news
        books, (item_id, round_) = self.books, tag or (None, LAST_ROUND)
        self._digest(f"({moment_of(stamp)}, {item_type!r}, {volume})".encode())
        if volume > books.counts[item_type]:
            self.check(news, Counter())
        books.hear(item_type, volume, stamp[0], round_, self._happened(news))
        if volume == 1 and (first := self._parcels[0])[1] == item_id and first[0] == item_type:
            self._parcels.pop(0)
        else:
            for _ in range(volume):
                self._parcels.pop(self._index_of(item_type, item_id))
        if volume and stamp > self.last_moved:
            self.last_moved = stamp

    def check(self, news: News, since: Counter[str]) -> None:
        _, item_type, volume, *_ = news
        if volume > (held := self.books.counts[item_type] - since[item_type]):
            raise ModelError(
                f'"{self.spec.shipper}" shipped {volume} of "{item_type}" from buffer "{self.name}", '
                f"which holds {held}. Ship only what has arrived."
            )

    def mean_level(self) -> float | None:
        """For the end of the run, when all news of shipping is in."""
        return self.books.level.close(self.env.fine_tick)

    def _index_of(self, item_type: str, item_id: str | None) -> int:
        for index, parcel in enumerate(self._parcels):
            if parcel.type == item_type and item_id in (None, parcel.id):
                return index
        raise ModelError(f'"{self.spec.shipper}" shipped "{item_id}", which is not in buffer "{self.name}".')

    def _happened(self, news: News) -> float | None:
        """The time of a shipment in fine ticks, where that is not its stamp less the delay."""
        return None

    def _store(self, item: Any) -> None:
        parcel, tag = self._wrap(item)
        self._parcels.append(parcel)
        self.books.store(parcel[0], 1, (self.env.fine_tick, self.env.stamp[-1]))
        self._announce(parcel, tag)

    def _wrap(self, item: Any) -> tuple[Parcel, bytes]:
        is_item = isinstance(item, Item)
        item_id = str(item.id) if is_item and item.id != "" else self._next_id()
        try:
            tag = pack_leaving(self._codec.pack, item_id, is_item, item.data if is_item else item)
        except InvalidValue as error:
            raise self._refusal(item, error) from None
        return _parcel((self.type_of(item), item_id, item)), tag

    def _refusal(self, item: Any, error: InvalidValue) -> ModelError:
        try:
            # Alone, so that the error names a place in the item, and not in its wrapping.
            self._codec.pack(item.data if type(item) is Item else item)
        except InvalidValue as alone:
            error = alone
        return ModelError(f'Buffer "{self.name}" cannot carry {item!r:.100}. {error}')

    def _do_put(self, event: PutRequest) -> bool:
        if self.books.held >= self.books.capacity and not Former.room_up_to(self, 1):
            self.listen()
            return False
        self._store(event.item)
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

    def count_up_to(self, most: float, item_type: str | None = None) -> int:
        """The lesser of `count` and `most`. Unlike `count`, it waits for no news while so many are known to be here."""
        books = self.books
        count = books.held if item_type is None else books.counts.get(item_type, 0)
        if count < most and self.line and (item_type is None or self.spec.takes(item_type)):
            self.line.ensure(lambda: (books.held if item_type is None else books.counts[item_type]) >= most)
            count = books.held if item_type is None else books.counts[item_type]
        return count if count < most else math.ceil(most)

    def take(self, item_type: str | None = None) -> Item:
        """Ship the first item, or the first of a type, at once. There must be one."""
        index = 0 if item_type is None and self._parcels else self._seek(item_type)
        if index is None:
            raise ModelError(f'Buffer "{self.name}" has no such item. Use "yield half.get()", which waits for one.')
        return self._ship(index).as_item()

    def first_type(self, acceptable: Callable[[str], bool]) -> str | None:
        """The type of the first item whose type is acceptable."""
        if not any(acceptable(item_type) for item_type, count in self.books.counts.items() if count):
            self._catch_up()
        types = {item_type for item_type, count in self.books.counts.items() if count and acceptable(item_type)}
        return next(parcel.type for parcel in self._parcels if parcel.type in types) if types else None

    def repeat(self, news: News) -> None:
        stamp, item_type, volume, tag, _ = news
        books = self.books
        if books.held + volume > books.capacity or (self._types and item_type not in self._types):
            self.check(news, Counter())
        for _ in range(volume):
            try:
                item_id, is_item, data = self._codec.unpack(tag) if tag else (self._next_id(), True, {})
            except InvalidValue as error:
                problem = f'Buffer "{self.name}" has brought an item that cannot be built here. {error}'
                raise ModelError(problem) from None
            self._parcels.append(_parcel((item_type, item_id, Item(item_type, item_id, data) if is_item else data)))
            books.hear(item_type, 1, stamp[0])
            self._digest(pack_arrived(self._codec.pack, [moment_of(stamp), item_type, item_id, data], tag))
            if stamp > self.last_moved:
                self.last_moved = stamp

    def check(self, news: News, since: Counter[str]) -> None:
        _, item_type, volume, *_ = news
        if not (self.books.fits(volume + since.total()) and self.spec.takes(item_type)):
            raise ModelError(
                f'"{self.spec.storer}" stored {volume} of "{item_type}" in buffer "{self.name}", which holds '
                f"{self.books.held + since.total()} ({self.spec.describe()}). Store only what fits."
            )

    def _check_wanted(self, wanted: object) -> None:
        if isinstance(wanted, str) and not self.spec.takes(wanted):
            raise ModelError(f'Buffer "{self.name}" holds {listed(self.spec.types)}, so "{wanted}" will never come.')
        if not (wanted is None or isinstance(wanted, str) or callable(wanted)):
            raise ModelError(
                f'Buffer "{self.name}" is a store, whose get() takes a name, a function or nothing, and was given '
                f'{wanted!r:.100}. To draw amounts, give the buffer "kind: container".'
            )

    def _seek(self, wanted: str | Callable[[Any], bool] | None) -> int | None:
        """Later items queue behind, so one that is known is the first. A filter is shown each item only once."""
        index = self._find(wanted, 0)
        if index is None and self.line:
            seen = len(self._parcels)

            def is_found() -> bool:
                nonlocal index, seen
                index, seen = self._find(wanted, seen), len(self._parcels)
                return index is not None

            self.line.ensure(is_found)
            if index is None:
                is_found()
        return index

    def _find(self, wanted: str | Callable[[Any], bool] | None, start: int) -> int | None:
        parcels = self._parcels
        if wanted is None:
            return 0 if parcels else None
        if isinstance(wanted, str):
            is_there = self.books.holds(wanted, 1)
            return next(i for i, p in enumerate(parcels) if p.type == wanted) if is_there else None
        while start < len(parcels):
            if wanted(parcels[start].content):
                return start
            start += 1
        return None

    def _ship(self, index: int) -> Parcel:
        parcel = self._parcels.pop(index)
        self.books.ship(parcel[0], 1)
        self._announce(parcel, (parcel[1], self.env.stamp[-1]))
        return parcel

    def _do_get(self, event: GetRequest) -> bool:
        index = 0 if event.wanted is None and self._parcels else self._seek(event.wanted)
        if index is None:
            self.listen()
        else:
            event.succeed(self._ship(index).content)
        # A later request may want another type.
        return bool(self._parcels)
