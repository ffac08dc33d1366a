"""A buffer's halves for a function that keeps exact time. They stand in for SimPy's stores in all that they can.

In SimPy, a put's event first serves whoever waits to get, and only then resumes the process that has put; a get's event
does the like. Across federates that answer takes two rounds. A half waits for it only if the model could tell.
"""

import heapq
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NoReturn

import simpy

from federates.buffers.halves import Former, GetRequest, Half, Latter, PutRequest, Site
from federates.buffers.handover import Giver, Taker
from federates.buffers.items import Item, News, Parcel
from federates.buffers.spec import PRIORITY, BufferSpec
from federates.kit.environment import ModelError
from federates.links.post import Letter, Post
from federates.links.refusals import NotOfThisKind, fixed_capacity, unknown_queue
from federates.links.ties import CHOSE, GAVE_UP, LOOKED, Ties, Waiters
from rti.protocol.errors import InvalidValue
from rti.protocol.stamps import START, Stamp, after, fine_ticks, in_round, on_tick, stamp_at

_MOST_WATCHED = 100
"""Items for each buffer. A model that changes items after putting them does so from the start."""


class _Noticed:
    """A request that tells its half when it is given up."""

    resource: Any
    triggered: Any
    callbacks: Any

    def watch(self) -> None:
        if not self.triggered:
            self.callbacks = Waiters(self.callbacks, self._give_up)

    def cancel(self) -> None:
        self._give_up()
        super().cancel()  # type: ignore[misc]

    def _give_up(self) -> None:
        if not self.triggered:
            self.resource.ties.note(self.resource.label, GAVE_UP)


class _Put(_Noticed, PutRequest):
    pass


class _Get(_Noticed, GetRequest):
    @property
    def filter(self) -> Any:
        return self.wanted


class ExactHalf(Half):
    post: Post
    ties: Ties
    is_replicated = False
    _capacity = fixed_capacity()
    _answer_due = START
    """When the other half will have answered this one's last act, if it may."""
    _answer_owed = START
    """The same, once that act's event has had its turn."""

    @property
    def label(self) -> str:
        return f'buffer "{self.name}"'

    @property
    def partner(self) -> str:
        return self.spec.shipper if self.books.is_former else self.spec.storer

    @property
    def is_direct(self) -> bool:
        """Whether the other half is in this federate, and learns of everything at once."""
        return self.spec.storer == self.spec.shipper and not self.spec.delay

    @property
    def capacity(self) -> float:
        return self.spec.size

    @property
    def level(self) -> NoReturn:
        raise NotOfThisKind(
            f'Buffer "{self.name}" is a store, and has no level. Use len(items), or give it "kind: container".'
        )

    def read(self, letter: Letter) -> None:
        self.ties.check(self.label, letter)
        self.hear(self.news_in(letter))

    def hear(self, news: News) -> None:
        env = self.post.env
        if self.is_direct:
            news = news._replace(happened=env.fine_tick)
        self.repeat(news)
        # In SimPy too, those who wait are served only when the other side's event has its turn.
        serve = self._trigger_put if self.books.is_former else self._trigger_get
        for _ in range(news.volume * self.is_waiting):
            env.call_soon(serve, int(env.generation + 1.5) - 0.5)
        self._wake_watchers()

    def news_in(self, letter: Letter) -> News:
        news: News = letter.content
        if letter.postmark and self.books.is_former:
            return news._replace(happened=fine_ticks(stamp_at(float(letter.postmark.sent))))
        return news

    def _look(self) -> list[Parcel]:
        self._await_answer()
        self.ties.note(self.label, LOOKED)
        return self._parcels

    def _expect_answer(self) -> None:
        if not (self.spec.delay or self.is_direct) and self.post.is_exact(self.partner):
            self._answer_due = in_round(self.env.stamp, self.env.stamp[-1] + 2)

    def _have_turn(self) -> None:
        self._answer_owed = self._answer_due
        if self.is_waiting:
            self._await_answer()

    def _await_answer(self) -> None:
        self.post.env.pause_until(self._answer_owed)

    def _due(self) -> Stamp:
        if self.post.is_exact(self.partner) or not self.books.delay:
            return self.post.due(self.spec.exact_delay if self.post.is_exact(self.partner) else 0)
        # The partner works out when this happened by taking whole ticks off.
        return after(on_tick(self.env.stamp), self.books.delay)


class _Outbox(ExactHalf):
    @property
    def get_queue(self) -> Any:
        raise unknown_queue("get_queue", self.label, self.partner)

    @get_queue.setter
    def get_queue(self, _: object) -> None:
        """SimPy sets it when the half is made."""

    def _trigger_get(self, _: Any) -> None:
        self._have_turn()


class _Inbox(ExactHalf, Latter):
    @property
    def put_queue(self) -> Any:
        raise unknown_queue("put_queue", self.label, self.partner)

    @put_queue.setter
    def put_queue(self, _: object) -> None:
        """SimPy sets it when the half is made."""

    def get(self, wanted: Any = None, *, filter: Callable[[Any], bool] | None = None) -> GetRequest:
        """The first item; or the first that is this text or of this type; or the first that a function accepts."""
        wanted = wanted if filter is None else filter
        self._check_wanted(wanted)
        if wanted is not None or not self._parcels or self.spec.kind == PRIORITY:
            self._await_answer()
        request = _Get(self, wanted)
        request.watch()
        return request

    def _trigger_put(self, _: Any) -> None:
        self._have_turn()

    def _ship(self, index: int) -> Parcel:
        if not self.books.fits(1):
            self._expect_answer()
        return super()._ship(index)

    def _find(self, wanted: Any) -> int | None:
        if not isinstance(wanted, str) or self.spec.types:
            return super()._find(wanted)
        named = (
            index
            for index, (item_type, _, item) in enumerate(self._parcels)
            if item_type == wanted or (isinstance(item, str) and item == wanted)
        )
        return next(named, None)


class StoreOutbox(_Outbox, Former, simpy.FilterStore):  # type: ignore[misc]
    def __init__(self, site: Site, name: str, spec: BufferSpec) -> None:
        super().__init__(site, name, spec)
        self.changed_item: str | None = None
        """The first item that the model changed while it was in the buffer."""
        self._as_sent: dict[int, bytes] = {}
        self._last_watched = self.stored + _MOST_WATCHED

    def put(self, item: Any) -> PutRequest:  # type: ignore[override]
        if not self.books.fits(1):
            self._await_answer()
        request = _Put(self, item)
        request.watch()
        return request

    def store(self, item: Any) -> None:
        self._expect_answer()
        super().store(item)

    def _wrap(self, item: Any) -> tuple[Parcel, bytes]:
        parcel, tag = super()._wrap(item)
        is_odd = isinstance(item, Item) and (type(item), type(item.type), type(item.id)) != (Item, str, str)
        if is_odd and self.post.is_exact(self.partner):
            # Its type, id and data as text would not be the same item, so it travels whole.
            try:
                tag = self._codec.pack([parcel.id, False, replace(item, id=parcel.id) if item.id == "" else item])
            except InvalidValue as error:
                raise self._refusal(item, error) from None
        if self.stored < self._last_watched and not isinstance(item, str | int | float):
            self._as_sent[id(item)] = self._codec.pack(item, sort=True)
        return parcel, tag

    def _remove(self, index: int) -> Parcel:
        parcel = super()._remove(index)
        if self._as_sent and (sent := self._as_sent.pop(id(parcel.content), None)):
            try:
                is_changed = sent != self._codec.pack(parcel.content, sort=True)
            except InvalidValue:
                is_changed = True
            self.changed_item = self.changed_item or (parcel.id if is_changed else None)
        return parcel


class StoreInbox(_Inbox, simpy.FilterStore):  # type: ignore[misc]
    pass


class _Ranked(Parcel):
    def __lt__(self, other: Any) -> bool:
        return bool(self.content < other.content)


class _ByPriority(Half):
    """A heap, as SimPy's is, so that equals come out in the order in which they do there."""

    def _add(self, parcel: Parcel) -> None:
        self.last_moved = self.env.stamp
        heapq.heappush(self._parcels, _Ranked(*parcel))

    def _remove(self, index: int) -> Parcel:
        self.last_moved = self.env.stamp
        if index == 0:
            return heapq.heappop(self._parcels)
        parcel = self._parcels.pop(index)
        heapq.heapify(self._parcels)
        return parcel


class PriorityOutbox(StoreOutbox, _ByPriority, simpy.PriorityStore):  # type: ignore[misc]
    pass


class PriorityInbox(_Inbox, _ByPriority, simpy.PriorityStore):  # type: ignore[misc]
    _taken: tuple[Stamp, Parcel] | None = None

    def read(self, letter: Letter) -> None:
        super().read(letter)
        if self._taken and self._taken[0][:-1] == letter.stamp[:-1] and self._parcels[0] < self._taken[1]:
            self.ties.check(self.label, letter, (CHOSE,))

    def _check_wanted(self, wanted: object) -> None:
        if wanted is not None:
            raise ModelError(
                f'Buffer "{self.name}" is a priority store, whose get() takes nothing. Remove the argument.'
            )

    def _do_get(self, event: Any) -> bool:
        if self._parcels:
            self.ties.note(self.label, CHOSE)
            self._taken = (self.env.stamp, self._ship(0))
            event.succeed(self._taken[1].content)
        return False


class ExactGiver(_Outbox, Giver):
    pass


class ExactTaker(_Inbox, Taker):
    pass
