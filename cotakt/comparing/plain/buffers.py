"""Buffers, from SimPy's stores and containers."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import simpy
from simpy.resources.container import ContainerGet, ContainerPut
from simpy.resources.store import FilterStoreGet, StoreGet, StorePut

from cotakt.comparing.plain.stage import Stage
from cotakt.comparing.plain.twins import Twins
from federates.buffers.items import Item
from federates.buffers.spec import BufferSpec
from federates.kit.sums import add_up


class _Telling:
    """For one of SimPy's classes: tells of each put and get at the moment at which it succeeds."""

    on_put: Callable[[Any], object] = staticmethod(lambda put: None)
    on_get: Callable[[Any], object] = staticmethod(lambda get: None)

    def _do_put(self, event: Any) -> Any:
        goes_on = super()._do_put(event)  # type: ignore[misc]
        if event.triggered:
            self.on_put(event)
        return goes_on

    def _do_get(self, event: Any) -> Any:
        goes_on = super()._do_get(event)  # type: ignore[misc]
        if event.triggered:
            self.on_get(event)
        return goes_on


class _FilterStore(_Telling, simpy.FilterStore):
    has_filters = False
    """Until then it serves as a `Store` does, one request at a time."""

    def _do_get(self, event: Any) -> Any:
        return super()._do_get(event) and self.has_filters


class _PriorityStore(_Telling, simpy.PriorityStore):
    pass


class _Container(_Telling, simpy.Container):
    pass


class _HandOver(_FilterStore):
    """A store with no room. An item is in it only while it goes from a put to a get that waits."""

    def _do_put(self, event: StorePut) -> bool:
        for get in self.get_queue:
            if get.filter(event.item):
                super()._do_put(event)
                self.get_queue.remove(get)
                get.succeed(self.items.pop())
                self.on_get(get)
                break
        return True

    def _do_get(self, event: FilterStoreGet) -> bool:  # type: ignore[override]
        for put in self.put_queue:
            if event.filter(put.item):
                super()._do_put(put)
                self.put_queue.remove(put)
                event.succeed(self.items.pop())
                self.on_get(event)
                break
        return True


class Store:
    """With no delay, `near` and `far` are one store. With one, `near` keeps the places and `far` has what has come."""

    def __init__(self, stage: Stage, twins: Twins, name: str, spec: BufferSpec, ship: Callable[[Any], Any]) -> None:
        """`ship` gives what travels in place of an item."""
        self.stage, self.spec = stage, spec
        self._twins, self._name, self._ship = twins, name, ship
        self._stored = 0
        kind: Any = _PriorityStore if spec.kind == "priority" else _FilterStore
        if spec.exact_delay:
            self.near, self.far = _FilterStore(stage.env, spec.size), kind(stage.env)
        else:
            self.near = self.far = kind(stage.env, spec.size) if spec.size else _HandOver(stage.env)
        for item in spec.opening(name):
            self.far.put(item := self._named(item))
            if self.near is not self.far:
                self.near.put(item)
        self.near.on_put, self.far.on_get = self._on_put, self._on_get

    def put(self, item: Any) -> StorePut:
        return self.stage.claim(self.near.put(self._ship(item)))

    def get(self, filter: Any = None, *, wanted: Any = None) -> Any:
        filter = wanted if filter is None else filter
        if filter is None:
            return self.stage.claim(self.far.get())
        self.far.has_filters = True
        test = (lambda item: self._is_of_type(item, filter)) if isinstance(filter, str) else self._at_shipper(filter)
        return self.stage.claim(self.far.get(test))

    def items(self, store: simpy.Store) -> Any:
        return self._twins.seen_by(self.stage.federate, store.items)

    def count_up_to(self, most: float, item_type: str | None = None) -> int:
        """With no room, the items on offer count."""
        items = self.far.items if self.spec.size else [put.item for put in self.far.put_queue]
        count = add_up(item_type in (None, self.spec.type_of(item)) for item in items)
        return count if count < most else math.ceil(most)

    def room_up_to(self, most: float) -> float:
        return min(float(self.spec.size - len(self.near.items)), most)

    def _is_of_type(self, item: Any, wanted: str) -> bool:
        if isinstance(item, Item):
            return item.type == wanted
        return (isinstance(item, str) and item == wanted) or list(self.spec.types) == [wanted]

    def _at_shipper(self, test: Callable[[Any], Any]) -> Callable[[Any], Any]:
        def passes(item: Any) -> Any:
            caller = self.stage.federate
            self.stage.enter(self.spec.shipper)
            verdict = test(self._twins.seen_by(self.spec.shipper, item))
            self.stage.enter(caller)
            return verdict

        return passes

    def _named(self, item: Any) -> Any:
        self._stored += 1
        return replace(item, id=f"{self._name}-{self._stored}") if isinstance(item, Item) and item.id == "" else item

    def _on_put(self, put: StorePut) -> None:
        item = self._named(put.item)
        if item is not put.item:
            self.near.items[_place(self.near.items, put.item)] = item
        if self.near is not self.far:
            self.stage.after(self.spec.exact_delay, self.spec.shipper, lambda: self.far.put(item))

    def _on_get(self, get: StoreGet) -> None:
        item = get.value
        get._value = self._twins.seen_by(self.spec.shipper, item)
        if self.near is not self.far:
            later = self.stage.after if self.spec.size < math.inf else self.stage.aside
            later(self.spec.exact_delay, self.spec.storer, lambda: self._free(item))

    def _free(self, item: Any) -> None:
        # Not by a get, whose `remove` would compare arrays.
        del self.near.items[_place(self.near.items, item)]
        self.near._trigger_put(None)


class Container:
    """As `Store`, for amounts."""

    def __init__(self, stage: Stage, spec: BufferSpec) -> None:
        self.stage, self.spec = stage, spec
        self.near = self.far = _Container(stage.env, spec.size, spec.amount)
        if delay := spec.exact_delay:
            self.far = _Container(stage.env, math.inf, spec.amount)
            self.near.on_put = lambda put: stage.after(delay, spec.shipper, lambda: self.far.put(put.amount))
            later = stage.after if spec.size < math.inf else stage.aside
            self.far.on_get = lambda get: later(delay, spec.storer, lambda: self._free(get.amount))

    def put(self, amount: float) -> ContainerPut:
        return self.stage.claim(self.near.put(amount))

    def get(self, amount: float) -> ContainerGet:
        return self.stage.claim(self.far.get(amount))

    def _free(self, amount: float) -> None:
        if self.near.level:
            self.near.get(min(amount, self.near.level))


class End:
    """One federate's handle on a buffer. Whatever is not named here is the SimPy object's own."""

    def __init__(self, name: str, buffer: Store | Container, simpys: Any) -> None:
        vars(self).update(
            name=name, put=buffer.put, get=buffer.get, capacity=buffer.spec.size, _buffer=buffer, _simpys=simpys
        )
        if isinstance(buffer, Store):
            vars(self).update(count_up_to=buffer.count_up_to, room_up_to=buffer.room_up_to)

    @property
    def items(self) -> Any:
        return self._buffer.items(self._simpys)

    @property
    def level(self) -> Any:
        return self._simpys.level

    @property
    def room(self) -> Any:
        return self.capacity - (self._simpys.level if isinstance(self._buffer, Container) else len(self._simpys.items))

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        """For libraries that ask whether they were given a store."""
        return type(self._simpys)

    def __getattr__(self, name: str) -> Any:
        if not hasattr(self._simpys, name):
            raise AttributeError(f'SimPy has no "{name}" for a {self._buffer.spec.kind} such as "{self.name}".')
        return getattr(self._simpys, name)

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._simpys, name, value)


def _place(items: list[Any], item: Any) -> int:
    return next(index for index, each in enumerate(items) if each is item)
