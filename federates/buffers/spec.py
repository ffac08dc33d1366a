"""A buffer as a scenario describes it."""

import math
from collections import Counter
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from federates.buffers.books import BufferTerms, default_type, takes
from federates.kit.spec import Capacity, Count, Duration, Name, Number, OneOrMore, Spec, SpecError
from userfiles.errors import listed, suggest

_ONLY_TYPE = "(the only type)"
MAX_INITIAL_STOCK = 1_000_000


def _stock(value: Any) -> Any:
    return value if isinstance(value, dict) else {_ONLY_TYPE: value}


class BufferSpec(Spec):
    storer: Name = Field(alias="from")
    shipper: Name = Field(alias="to")
    capacity: Capacity = math.inf
    delay: Duration = 0
    types: OneOrMore[Name] = Field([], alias="type")
    """Empty for a buffer that takes any type."""
    initial: Annotated[dict[Name, Count], BeforeValidator(_stock)] = {}
    priority: Number = 0

    @property
    def default_type(self) -> str:
        return default_type(self.types)

    def takes(self, item_type: str) -> bool:
        return takes(self.types, item_type)

    def initial_stock(self) -> list[str]:
        """The type of each item that is there at the start."""
        stock = self.initial.items()
        return [self.default_type if kind == _ONLY_TYPE else kind for kind, count in stock for _ in range(count)]

    def terms(self, name: str) -> BufferTerms:
        capacity = int(self.capacity) if math.isfinite(self.capacity) else None
        stock = dict(Counter(self.initial_stock()))
        return BufferTerms(name, self.storer, self.shipper, capacity, self.delay, tuple(self.types), stock)

    def describe(self) -> str:
        stock = ", ".join(f"{count} {kind.replace(_ONLY_TYPE, '')}".strip() for kind, count in self.initial.items())
        capacity = f"{self.capacity:.0f}" if math.isfinite(self.capacity) else "unbounded"
        return (
            f"from {self.storer} to {self.shipper}, capacity {capacity}, delay {self.delay:.15g}, "
            f"type {listed(self.types) or 'any'}, initial stock {stock or 0}"
        )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.capacity == 0 and self.storer != self.shipper:
            raise SpecError(
                "a capacity of 0 is a direct hand-over, which works only inside one federate. "
                "Give a capacity of 1 or more, or put both ends in one federate.",
                "capacity",
            )
        if self.capacity == 0 and self.delay:
            raise SpecError("a buffer with a delay needs room for what is in transit. Raise its capacity.", "delay")
        if (stock := sum(self.initial.values())) > min(self.capacity, MAX_INITIAL_STOCK):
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
        return self
