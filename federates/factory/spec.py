"""A factory as a scenario describes it."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from federates.kit.distributions import RandomDuration
from federates.kit.spec import Capacity, Count, Duration, Name, Number, OneOrMore, Positive, Share, Spec, SpecError
from federates.kit.sums import add_up
from userfiles.yaml_files import Where

ANY_TYPE = "(any type)"
MAX_MACHINES = 10_000


def _for_each_type(value: Any) -> Any:
    return value if isinstance(value, dict) else {ANY_TYPE: value}


class SourceSpec(Spec):
    output: OneOrMore[Name]
    type: OneOrMore[Name] = []
    """The types that it releases in turn."""
    mix: dict[Name, Share] = {}
    every: RandomDuration | None = None
    batch: Positive = 1
    start: Duration = 0
    limit: Count | None = None
    shift: Name | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.type and self.mix:
            raise SpecError('give "type" or "mix", not both.', "mix")
        if self.mix and not math.isclose(total := add_up(self.mix.values()), 1, abs_tol=1e-6):
            raise SpecError(f"the shares add up to {total:g}. Make them add up to 1, or 100 %.", "mix")
        return self


class SetupSpec(Spec):
    time: RandomDuration
    every: Positive | None = None


class BreakdownSpec(Spec):
    between: RandomDuration
    repair: RandomDuration

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.between.is_zero:
            raise SpecError("a machine that fails at once never works. Give a time above zero.", "between")
        return self


class StationSpec(Spec):
    time: RandomDuration | None = None
    times: dict[Name, RandomDuration] = {}
    input: OneOrMore[Name] = []
    output: OneOrMore[Name] = []
    machines: Positive = Field(1, le=MAX_MACHINES)
    parts: dict[Name, Positive] = {}
    makes: Name | None = None
    setup: SetupSpec | None = None
    breakdowns: BreakdownSpec | None = None
    scrap: Share = 0
    shift: Name | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.time is None and not self.times:
            raise SpecError('"time" is missing. Say how long one part takes, as in "time: 45 s".')
        if self.parts and not self.input:
            raise SpecError('an assembly needs "input": the buffers that its parts come from.', "parts")
        if self.parts and not self.makes:
            raise SpecError('an assembly needs "makes": the type of what it builds.', "parts")
        if not self.input and (self.times or (self.time and self.time.is_zero)):
            raise SpecError('a station with no input makes one type without pause. Give it one "time" above zero.')
        return self


class PurchaseSpec(Spec):
    reorder_at: Count
    quantity: Positive = Field(le=1_000_000)
    lead_time: RandomDuration


class StoreSpec(Spec):
    input: OneOrMore[Name] = []
    output: OneOrMore[Name] = []
    capacity: Annotated[dict[Name, Capacity], BeforeValidator(_for_each_type)] = {}
    initial: dict[Name, Annotated[Count, Field(le=1_000_000)]] = {}
    purchased: dict[Name, PurchaseSpec] = {}

    def places(self, item_type: str) -> float:
        return self.capacity.get(item_type, self.capacity.get(ANY_TYPE, math.inf))

    @model_validator(mode="after")
    def _check(self) -> Self:
        for item_type, count in self.initial.items():
            if count > self.places(item_type):
                raise SpecError(
                    f"{count} is more than the store's {self.places(item_type):.0f} places for this type. "
                    "Lower it, or raise the capacity.",
                    *("initial", item_type),
                )
        for item_type, purchase in self.purchased.items():
            if (peak := purchase.reorder_at + purchase.quantity) > self.places(item_type):
                raise SpecError(
                    f"a delivery can raise the stock to {peak}, and the store has {self.places(item_type):.0f} "
                    "places for this type. Order less, or raise the capacity.",
                    *("purchased", item_type),
                )
        return self


class RouteSpec(Spec):
    input: Name
    output: Name
    time: RandomDuration
    return_time: RandomDuration | None = None
    load: Positive = 1
    min_load: Positive | None = None
    priority: Number = 0

    @property
    def least_load(self) -> int:
        return self.min_load or self.load

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.least_load > self.load:
            raise SpecError(f"this is more than the load of {self.load}. Lower it, or raise the load.", "min_load")
        return self


class FleetSpec(Spec):
    routes: dict[Name, RouteSpec] = Field(min_length=1)
    vehicles: Positive = Field(1, le=MAX_MACHINES)
    shift: Name | None = None


class FactorySpec(Spec):
    stations: dict[Name, StationSpec] = {}
    sources: dict[Name, SourceSpec] = {}
    stores: dict[Name, StoreSpec] = {}
    fleets: dict[Name, FleetSpec] = {}
    shift: Name | None = None
    """For those that name none."""

    def parts(self) -> Iterator[tuple[Where, SourceSpec | StationSpec | StoreSpec | FleetSpec]]:
        for section in ("sources", "stations", "stores", "fleets"):
            for name, part in getattr(self, section).items():
                yield (section, name), part

    def names(self) -> list[Where]:
        """Where each name stands that must be unique in the scenario, as it names random streams and events."""
        return [where for where, _ in self.parts()]
