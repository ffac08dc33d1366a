"""A buffer's halves for a function that keeps exact time. They stand in for SimPy's stores in all that they can."""

import heapq
import itertools
from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any, NoReturn, SupportsIndex

import simpy
from simpy.events import PENDING
from simpy.resources.store import FilterStoreGet, StorePut

from federates.buffers.halves import Former, GetRequest, Half, Latter, PutRequest, Site
from federates.buffers.handover import Giver, Taker
from federates.buffers.items import Item, News, Parcel
from federates.buffers.spec import BufferSpec
from federates.kit.environment import ModelError
from federates.links.copies import Copies
from federates.links.post import Letter, Post
from federates.links.refusals import NotOfThisKind, fixed_capacity, unknown_queue
from federates.links.ties import CHOSE, LOOKED, Ties, Waiters
from rti.protocol.errors import InvalidValue
from rti.protocol.stamps import Stamp, after, fine_ticks, on_tick, stamp_at


class _Request(simpy.Event):
    """It tells its half when the model finds it waiting, or gives it up."""

    resource: Any
    proc: simpy.Process | None

    def __init__(self, half: "ExactHalf") -> None:
        # Not through super(): it also stands for one of SimPy's requests, which would look at the half's queue.
        self.env = env = half.post.env
        self.callbacks, self._value, self.resource, self.proc = [], PENDING, half, env.active_process
        if half.requests:
            half.requests.append(self)
            half.serve()
        else:
            half.attempt(self)
            if self._value is PENDING:
                half.requests.append(self)
        if self._value is PENDING:
            self.made_at = (float(half.env.now), half.post.env.take_place())
            self.time = half.env.now
            self.callbacks = Waiters(self._give_up)

    @property
    def triggered(self) -> bool:
        if self._value is PENDING:
            self.resource.ties.note(self.resource.label, LOOKED)
        return self._value is not PENDING

    def cancel(self) -> None:
        if self._value is PENDING:
            self._give_up()
            self.resource.requests.remove(self)

    def _give_up(self) -> None:
        self.resource.ties.note_giving_up(self.resource.label, self._value is not PENDING)


class _Put(_Request, PutRequest, StorePut):
    def __init__(self, half: "StoreOutbox", item: Any) -> None:
        self.item, self.item_type = item, half.type_of(item)
        _Request.__init__(self, half)


class _Get(_Request, GetRequest, FilterStoreGet):
    def __init__(self, half: "_Inbox", wanted: Any) -> None:
        self.wanted = self.filter = wanted
        _Request.__init__(self, half)


class ExactHalf(Half):
    requests: list[Any]
    """Those that wait at this half."""
    _capacity = fixed_capacity()
    _has_filters = False
    last_user: simpy.Process | None = None

    def equip(self, post: Post, ties: Ties) -> None:
        spec, is_former = self.spec, self.books.is_former
        self.post, self.ties = post, ties
        self.label = f'buffer "{self.name}"'
        self.partner = spec.shipper if is_former else spec.storer
        self.is_direct = spec.storer == spec.shipper and not spec.delay
        """Whether the other half is in this federate, and learns of everything at once."""
        self.attempt: Callable[[Any], bool | None] = self._do_put if is_former else self._do_get
        self._delay, self._has_exact_partner = spec.exact_delay, post.is_exact(self.partner)

    @property
    def is_waiting(self) -> bool:
        return bool(self.requests)

    @property
    def capacity(self) -> float:
        return self.spec.size

    @property
    def level(self) -> NoReturn:
        raise NotOfThisKind(
            f'Buffer "{self.name}" is a store, and has no level. Use len(items), or give it "kind: container".'
        )

    def serve(self, _: object = None) -> None:
        """As in SimPy, only the first in the queue has its chance, unless the store is one with filters."""
        requests, index = self.requests, 0
        while index < len(requests):
            request = requests[index]
            goes_on = self.attempt(request) and self._has_filters
            if request._value is PENDING:
                index += 1
            else:
                del requests[index]
            if not goes_on:
                break

    def read(self, letter: Letter) -> None:
        env, mark = self.post.env, letter.postmark
        self.ties.check(self.label, letter)
        self.hear(letter.content, is_answered=bool(mark and not mark.delay))
        if mark and self.requests:
            # A request that has overtaken this news would have found it there.
            sent = (float(env.now), mark.place)
            later = itertools.takewhile(lambda request: request.made_at > sent, reversed(self.requests))
            for request in reversed(list(later)):
                with env.acting_from(request.made_at[1], request.time):
                    self.serve()

    def hear(self, news: News, is_answered: bool = False) -> None:
        env = self.post.env
        self.repeat(news)
        # In SimPy too, those who wait are served only when the other side's event has its turn.
        for _ in range(news[2] if self.requests else 0):
            env.call_soon(self.serve, is_answer=is_answered)
        for callback in self._watchers:
            callback()

    def _happened(self, news: News) -> float | None:
        if news[4]:
            return fine_ticks(stamp_at(float(self.post.sent(news[4]))) if self._delay else news[0])
        return self.env.fine_tick if self.is_direct else None

    def _look(self) -> list[Parcel]:
        self.ties.note(self.label, LOOKED)
        return self._parcels

    def _own_queue(self) -> list[Any]:
        self._look()
        return self.requests

    def _other_queue(self, name: str) -> NoReturn:
        raise unknown_queue(name, self.label, self.partner if self.partner != self.post.federate else None)

    def _announce(self, parcel: Parcel, tag: Any) -> None:
        post = self.post
        self.last_moved = stamp = post.env.stamp
        self.last_user = post.env.active_process or self.last_user
        self._record(stamp, parcel[0], parcel[1])
        mark = None if self.is_direct else post.mark(self._delay, self)
        if self._has_exact_partner:
            self.tell((post.due(self._delay), parcel[0], 1, tag, mark))
        else:
            post.note_rounding(f'"{self.partner}"')
            # The partner works out when this happened by taking whole ticks off.
            due = after(on_tick(stamp) if self.books.delay else stamp, self.books.delay)
            self.tell((due, parcel[0], 1, tag, None))


class _Outbox(ExactHalf):
    # SimPy sets both when the half is made.
    put_queue = property(ExactHalf._own_queue, lambda half, queue: setattr(half, "requests", queue))
    get_queue = property(lambda half: half._other_queue("get_queue"), lambda *_: None)


class _Inbox(ExactHalf, Latter):
    put_queue = property(lambda half: half._other_queue("put_queue"), lambda *_: None)
    get_queue = property(ExactHalf._own_queue, lambda half, queue: setattr(half, "requests", queue))

    def get(self, wanted: Any = None, *, filter: Callable[[Any], bool] | None = None) -> GetRequest:
        """The first item; or the first that is this text or of this type; or the first that a function accepts."""
        wanted = wanted if filter is None else filter
        if wanted is not None:
            self._check_wanted(wanted)
            self._has_filters = True
        return _Get(self, wanted)

    def count_up_to(self, most: float, item_type: str | None = None) -> int:
        count = super().count_up_to(most, item_type)
        if count < most:
            self._look()
        return count

    def _find(self, wanted: Any, start: int) -> int | None:
        if not isinstance(wanted, str) or self.spec.types:
            return super()._find(wanted, start)
        named = (
            index
            for index, (item_type, _, item) in enumerate(self._parcels)
            if item_type == wanted or (isinstance(item, str) and item == wanted)
        )
        return next(named, None)


class StoreOutbox(_Outbox, Former, simpy.FilterStore):  # type: ignore[misc]
    def __init__(self, site: Site, name: str, spec: BufferSpec) -> None:
        super().__init__(site, name, spec)
        self.copies = Copies(site.codec)

    def put(self, item: Any) -> PutRequest:  # type: ignore[override]
        return _Put(self, item)

    def room_up_to(self, most: float) -> float:
        room = super().room_up_to(most)
        if room < most:
            self._look()
        return room

    def _wrap(self, item: Any) -> tuple[Parcel, bytes]:
        parcel, tag = Former._wrap(self, item)
        if isinstance(item, Item) and (type(item), type(item.type), type(item.id)) != (Item, str, str):
            tag = self._wrap_whole(item, parcel) if self._has_exact_partner else self._flat(item, tag)
        if self.copies.has_room:
            self.copies.watch(item, parcel.id)
        return parcel, tag

    def _wrap_whole(self, item: Item, parcel: Parcel) -> bytes:
        """For an item that its type, id and data would not make again."""
        try:
            return self._codec.pack([parcel.id, False, replace(item, id=parcel.id) if item.id == "" else item])
        except InvalidValue as error:
            raise self._refusal(item, error) from None

    def _flat(self, item: Item, tag: bytes) -> bytes:
        own = {*getattr(item, "__dict__", ()), *(field.name for field in fields(item))} - {"type", "id", "data"}
        if own:
            raise ModelError(
                f'"{self.partner}" knows only an item\'s type, id and data, so "{min(own)}" of this '
                f'{type(item).__name__} would be lost in {self.label}. Put it into "data".'
            )
        return tag


class StoreInbox(_Inbox, simpy.FilterStore):  # type: ignore[misc]
    pass


class _Ranked(Parcel):
    def __lt__(self, other: Any) -> bool:
        return bool(self.content < other.content)


class _Heap(list[Parcel]):
    """As SimPy's is, so that equals come out in the order in which they do there."""

    def append(self, parcel: Parcel) -> None:
        heapq.heappush(self, _Ranked(*parcel))

    def pop(self, index: SupportsIndex = -1) -> Parcel:
        if index == 0:
            return heapq.heappop(self)
        parcel = super().pop(index)
        heapq.heapify(self)
        return parcel


class PriorityOutbox(StoreOutbox, simpy.PriorityStore):  # type: ignore[misc]
    _Parcels = _Heap

    def _store(self, item: Any) -> None:
        # The order of a heap's items depends on which came before which went.
        self._catch_up()
        super()._store(item)


class PriorityInbox(_Inbox, simpy.PriorityStore):  # type: ignore[misc]
    _Parcels = _Heap
    _taken: tuple[Stamp, Parcel] | None = None

    def read(self, letter: Letter) -> None:
        taken = self._taken
        super().read(letter)
        if taken and taken[0][:-1] == letter.stamp[:-1] and self.ties.is_tied(self.label, CHOSE, letter):
            # Taking and putting in the other order leaves another heap, from which equals come out in another order.
            ranked = sorted([taken[1], *self._parcels])
            if ranked[0] is not taken[1] or not all(one < other for one, other in itertools.pairwise(ranked)):
                self.ties.find(self.label, CHOSE)

    def _check_wanted(self, wanted: object) -> None:
        if wanted is not None:
            raise ModelError(
                f'Buffer "{self.name}" is a priority store, whose get() takes nothing. Remove the argument.'
            )

    def _seek(self, wanted: Any) -> int | None:
        self._catch_up()
        return self._find(wanted, 0)

    def _do_get(self, event: Any) -> bool:
        # News can bring an item that goes first.
        self.listen()
        if self._parcels:
            self.ties.note(self.label, CHOSE)
            self._taken = (self.env.stamp, self._ship(0))
            event.succeed(self._taken[1].content)
        return False


class ExactGiver(_Outbox, Giver):
    _has_filters = True

    def _trigger_get(self, _: Any) -> None:
        pass


class ExactTaker(_Inbox, Taker):
    _has_filters = True
