"""A buffer as a scenario describes it."""

import copy
import math
from collections import Counter
from collections.abc import Callable
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from federates.buffers.books import BufferTerms, default_type, takes
from federates.buffers.items import Item
from federates.kit.spec import (
    UNBOUNDED,
    Capacity,
    Count,
    ExactDuration,
    Name,
    Number,
    OneOrMore,
    Spec,
    SpecError,
    describe,
    known_keys,
    number,
    one_of,
)
from federates.kit.sums import add_up
from federates.kit.units import as_written
from userfiles.errors import listed, suggest
from userfiles.yaml_files import fold

STORE, PRIORITY, CONTAINER = "store", "priority", "container"
_ONLY_TYPE = "(the only type)"
MAX_INITIAL_STOCK = 1_000_000


def _stock(value: Any) -> Any:
    return value if isinstance(value, dict) else {_ONLY_TYPE: value}


class LinkSpec(Spec):
    delay: ExactDuration = 0

    @property
    def exact_delay(self) -> float:
        """Adding it leaves a whole `env.now` an int."""
        return as_written(self.delay)


class BufferSpec(LinkSpec):
    storer: Name = Field(alias="from")
    shipper: Name = Field(alias="to")
    kind: Annotated[str, one_of(STORE, PRIORITY, CONTAINER)] = STORE
    capacity: Capacity = math.inf
    types: OneOrMore[Name] = Field([], alias="type")
    """Empty for a buffer that takes any type."""
    initial: Annotated[dict[Name, Count], BeforeValidator(_stock)] = {}
    priority: Number = 0
    _listed: list[Any] | None = PrivateAttr(None)
    _amount: float = PrivateAttr(0)

    @property
    def size(self) -> float:
        return as_written(self.capacity)

    @property
    def listed(self) -> list[Any] | None:
        """A store's opening items, if the scenario lists them."""
        return self._listed

    @property
    def amount(self) -> float:
        """What a container holds at the start."""
        return self._amount

    @property
    def default_type(self) -> str:
        return default_type(self.types)

    def takes(self, item_type: str) -> bool:
        return takes(self.types, item_type)

    def type_of(self, item: Any) -> str:
        if isinstance(item, Item):
            return item.type
        return item if isinstance(item, str) and item in self.types else self.default_type

    def opening(self, name: str) -> list[Any]:
        """The items that are there at the start."""
        if self._listed is not None:
            return copy.deepcopy(self._listed)
        return [Item(kind, f"{name}-{count}") for count, kind in enumerate(self.initial_stock(), 1)]

    def initial_stock(self) -> list[str]:
        """The type of each of those."""
        if self._listed is not None:
            return list(map(self.type_of, self._listed))
        stock = self.initial.items()
        return [self.default_type if kind == _ONLY_TYPE else kind for kind, count in stock for _ in range(count)]

    def terms(self, name: str) -> BufferTerms:
        """Of a store, plain or by priority."""
        capacity = int(self.capacity) if math.isfinite(self.capacity) else None
        stock = dict(Counter(self.initial_stock()))
        return BufferTerms(name, self.storer, self.shipper, capacity, self.delay, tuple(self.types), stock)

    def describe(self) -> str:
        stock = ", ".join(f"{count} {kind.replace(_ONLY_TYPE, '')}".strip() for kind, count in self.initial.items())
        capacity = self.size if math.isfinite(self.capacity) else "unbounded"
        way = f"from {self.storer} to {self.shipper}, capacity {capacity}, delay {self.delay:.15g}"
        if self.kind == CONTAINER:
            return f"a container {way}, initial level {self.amount}"
        way = f"a priority store {way}" if self.kind == PRIORITY else way
        return f"{way}, type {listed(self.types) or 'any'}, initial stock {self._listed or stock or 0}"

    @model_validator(mode="wrap")
    @classmethod
    def _read(cls, data: Any, read_fields: Callable[[Any], Self]) -> Self:
        """What `capacity` and `initial` may be depends on the kind."""
        given = known_keys({} if data is None else data, cls.keys())
        if fold(given.get("kind")) == CONTAINER:
            amounts = {key: _amount(key, given.pop(key, None)) for key in ("capacity", "initial")}
            spec = read_fields(given).model_copy(update={"capacity": amounts["capacity"]})
            spec._amount = amounts["initial"]
            spec._check_container()
            return spec
        items = given.pop("initial") if isinstance(given.get("initial"), list) else None
        spec = read_fields(given)
        if items is not None:
            spec = spec.model_copy(update={"initial": dict(Counter(map(spec.type_of, items)))})
            spec._listed = items
        spec._check_store()
        return spec

    def _check_container(self) -> None:
        if self.types:
            raise SpecError("a container holds an amount of one thing, and so has no types. Remove this.", "type")
        if not self.capacity:
            raise SpecError("a container needs room. Give a capacity above zero.", "capacity")
        if self.amount > self.capacity:
            raise SpecError(f"{self.amount} is more than the {self.size} that fit. Lower it.", "initial")

    def _check_store(self) -> None:
        if self.kind == PRIORITY and not self.capacity:
            raise SpecError("a priority store needs room. Give a capacity of 1 or more.", "capacity")
        if self.kind == PRIORITY and self._listed is None and any(self.initial.values()):
            raise SpecError("a priority store must compare its items. List them, as in [3, 1, 2].", "initial")
        if self.capacity == 0 and self.storer != self.shipper:
            raise SpecError(
                "a capacity of 0 is a direct hand-over, which works only inside one federate. "
                "Give a capacity of 1 or more, or put both ends in one federate.",
                "capacity",
            )
        if self.capacity == 0 and self.delay:
            raise SpecError("a buffer with a delay needs room for what is in transit. Raise its capacity.", "delay")
        if (stock := add_up(self.initial.values())) > min(self.capacity, MAX_INITIAL_STOCK):
            raise SpecError(
                f"the initial stock of {stock:,} is more than the {min(self.capacity, MAX_INITIAL_STOCK):,.0f} "
                "that fit. Lower it, or raise the capacity.",
                "initial",
            )
        for kind, count in self.initial.items():
            if kind == _ONLY_TYPE and count and len(self.types) > 1:
                raise SpecError(f"say which type the stock is of, as in {{{self.types[0]}: {count}}}.", "initial")
            if kind != _ONLY_TYPE and not self.takes(kind):
                raise SpecError(f'the buffer does not take "{kind}". {suggest(kind, self.types)}', "initial", kind)


def _amount(key: str, value: Any) -> float:
    """As it is written, since an int and a float are not the same to a model."""
    if key == "capacity" and (value is None or value == math.inf or fold(value) in UNBOUNDED):
        return math.inf
    try:
        amount = value if type(value) is int else 0 if value is None else number(value)
    except SpecError as error:
        raise SpecError(str(error), key) from None
    if amount < 0:
        raise SpecError(f"{describe(value)} will not do. Give an amount, zero or more.", key)
    return as_written(amount) if isinstance(value, str) else amount
