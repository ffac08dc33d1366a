"""A site as a scenario describes it."""

import math
import re
from typing import Annotated, Any, Self, TypeVar

from pydantic import BeforeValidator, Field, ValidationInfo, model_validator

from federates.activities.spec import (
    Amount,
    Amounts,
    BranchSpec,
    Datum,
    NodeSpec,
    Resources,
    check_shares,
)
from federates.kit import spec, units
from federates.kit.distributions import RandomDuration
from federates.kit.shapes import Keys, Like
from federates.kit.spec import (
    Capacity,
    Count,
    Duration,
    Flag,
    Name,
    Number,
    OneOrMore,
    Positive,
    Share,
    Spec,
    SpecError,
    Time,
    one_of,
)
from federates.kit.sums import add_up
from federates.kit.tables import TableFile
from userfiles.yaml_files import Where

MAX_LOCATIONS = 1_000_000
MEASURES = ("pallets", "cases", "lines")
_TRUCK = ("pallets", "cases", "lines", "orders", "type", "source", "priority", "direction")
_PALLET = ("pallets", "cases", "sku", "type", "class", "source", "priority")
_ORDER = ("cases", "lines", "source", "priority", "in_stock")
_LIST = ("cases", "lines", "orders")
_TRIP = ("travel", "distance")
STEPS = {
    **dict.fromkeys(("register", "dock", "unload", "load", "release"), _TRUCK),
    **dict.fromkeys(("inspect", "sort", "cross_dock", "book_in"), _PALLET),
    "put_away": _PALLET + _TRIP,
    **dict.fromkeys(("order_processing", "book_out"), _ORDER),
    **dict.fromkeys(("pick_list", "stage", "sort_orders"), _LIST),
    "pick": _LIST + _TRIP,
}
"""The steps of the three patterns, and the data that their entities have."""


def _rate(value: Any, info: ValidationInfo) -> float:
    text = re.sub(r"(?<=[0-9\s])m\s*(?=/)", " ", str(value))
    rate = units.rate(text, str(info.context)) if spec.has_unit(value) else spec.number(value)
    if rate <= 0:
        raise SpecError(f"{spec.describe(value)} will not do. Give a rate above zero, as in 2 m/s or 60 / h.")
    return rate


def _steps(value: Any) -> Any:
    return spec.known_keys(value, list(STEPS))


T = TypeVar("T")
Rate = Annotated[float, BeforeValidator(_rate), Like("Rate")]
ByStep = Annotated[dict[str, T], BeforeValidator(_steps), Keys(tuple(STEPS))]


class StepSpec(NodeSpec):
    tasks: dict[Name, "StepSpec"] = {}  # type: ignore[assignment]
    steps: dict[Name, "StepSpec"] = {}  # type: ignore[assignment]
    choose: dict[Name, "StepBranchSpec"] = {}  # type: ignore[assignment]
    replaced_by: "ReplacementSpec | None" = None
    inputs: OneOrMore[Name] = []
    outputs: OneOrMore[Name] = []
    travels: Flag = False
    rejects: Share = 0
    reserves: Flag = False
    awaits: Name | None = None
    lets: Positive | None = None
    gathers: Positive | None = None

    @model_validator(mode="after")
    def _check_step(self) -> Self:
        if len(gates := [key for key in ("reserves", "awaits", "gathers") if getattr(self, key)]) > 1:
            raise SpecError(f'this has both "{gates[0]}" and "{gates[1]}". Move one into a step of its own.')
        if self.lets and not self.awaits:
            raise SpecError('this says how many go on at each signal. Name the signal, with "awaits".', "lets")
        if self.replaced_by and (self.parts or not self.replaced_by.parts):
            raise SpecError('give "steps", "tasks" or "choose" in here, and none beside it.', "replaced_by")
        if self.travels and (self.parts or self.replaced_by):
            raise SpecError("move this to the step inside that does the travelling.", "travels")
        return self

    def as_run(self) -> tuple[Self, Where]:
        """Of a step that is replaced, the time and resources are only what its parts are checked against."""
        if self.replaced_by is None:
            return super().as_run()
        parts = {key: getattr(self.replaced_by, key) for key in ReplacementSpec.keys()}  # noqa: SIM118
        replaced = self.model_copy(update={"time": None, "per": None, "uses": []} | parts)
        return replaced, ("replaced_by", *self.replaced_by.as_run()[1])


class StepBranchSpec(StepSpec, BranchSpec):
    pass


class ReplacementSpec(StepSpec):
    @classmethod
    def keys(cls) -> list[str]:
        return ["steps", "tasks", "choose"]


class GoodsSpec(Spec):
    per_pallet: Positive = 1
    stock: Count = 0
    size: Number = Field(0, ge=0)
    type: Name | None = None
    grade: Name | None = Field(None, alias="class")
    share: Number = Field(1, ge=0)
    flow_through: Flag = False
    count: Positive | None = Field(None, le=MAX_LOCATIONS)


class RackSpec(Spec):
    aisles: Positive
    bays: Positive
    levels: Positive = 1
    sides: Positive = Field(2, le=2)
    size: Amount | None = None
    type: Name | None = None

    @property
    def locations(self) -> int:
        return self.aisles * self.bays * self.levels * self.sides


class LayoutSpec(Spec):
    aisle_pitch: Amount = 4
    bay_length: Amount = 1.5
    level_height: Amount = 1.5
    drive: Rate = Field("2 m/s", validate_default=True)
    walk: Rate = Field("1 m/s", validate_default=True)
    lift: Rate = Field("0.3 m/s", validate_default=True)


class DoorSpec(Spec):
    count: Positive = 1
    direction: Annotated[str, one_of("inbound", "outbound", "both")] = Field("both", alias="for")
    types: OneOrMore[Name] = []
    sources: OneOrMore[Name] = []
    shift: Name | None = None


class ArrivalSpec(Spec):
    """What trucks and orders have in common."""

    at: OneOrMore[Time] = []
    every: RandomDuration | None = None
    table: TableFile | None = None
    buffer: Name | None = None
    start: Duration = 0
    limit: Count | None = None
    shift: Name | None = None
    goods: OneOrMore[Name] = []
    priority: Number = 0
    data: dict[Name, Datum] = {}
    wait: Duration = Field("1 h", validate_default=True)

    @property
    def is_drawn(self) -> bool:
        return bool(self.at or self.every)

    @model_validator(mode="after")
    def _check(self) -> Self:
        ways = [key for key in ("at", "every", "table", "buffer", "signal") if key in self.keys()]
        if add_up(bool(getattr(self, key)) for key in ways) != 1:
            raise SpecError(f"say how these come, by exactly one of: {', '.join(ways)}.")
        if self.every and not self.every.mean and self.limit is None:
            raise SpecError('these would come without end, in no time. Give a time above zero, or a "limit".', "every")
        idle = [] if self.is_drawn else ["start", "shift", "goods", "pallets", "lines", "quantity"]
        for key in self.model_fields_set.intersection([*idle, *["cases"] * (not self.buffer)]):
            raise SpecError("this has no effect on arrivals that come in this way. Remove it.", key)
        return self


class TrucksSpec(ArrivalSpec):
    pallets: RandomDuration | None = None
    cases: Positive = 1


class OrdersSpec(ArrivalSpec):
    signal: Name | None = None
    lines: RandomDuration | None = None
    quantity: RandomDuration | None = None
    per_truck: Positive = 1
    to: Name | None = None


class PickingSpec(Spec):
    mode: Annotated[str, one_of("manual", "automated", "by_aisle")] = "manual"
    batch: Positive = 1
    wait: Duration = Field("15 min", validate_default=True)


class StandardSpec(Spec):
    pallets: Rate | None = None
    cases: Rate | None = None
    lines: Rate | None = None


class WarehouseSpec(Spec):
    doors: Annotated[
        dict[
            Name, Annotated[DoorSpec, BeforeValidator(lambda it: it if isinstance(it, dict | None) else {"count": it})]
        ],
        BeforeValidator(lambda it: it if isinstance(it, dict) else {"doors": it}),
    ] = Field(min_length=1)
    door_rule: Annotated[str, one_of("first_come", "priority")] = "first_come"
    shift: Name | None = None
    crews: Resources = {}
    equipment: Resources = {}
    resources: Resources = {}
    boms: dict[Name, Amounts] = {}
    racks: dict[Name, RackSpec] = {}
    layout: LayoutSpec = Field({}, validate_default=True)
    storage: Annotated[str, one_of("random", "nearest", "class_based")] = "random"
    classes: dict[Name, Share] = {"A": 0.2, "B": 0.3, "C": 0.5}
    floor: Capacity = Field(math.inf, ge=1)
    cross_dock: Flag = False
    backlog: Flag = True
    picking: PickingSpec = Field({}, validate_default=True)
    goods: dict[Name, GoodsSpec] = {}
    goods_table: TableFile | None = None
    other_goods: GoodsSpec | None = None
    trucks: dict[Name, TrucksSpec] = {}
    orders: dict[Name, OrdersSpec] = {}
    steps: ByStep[StepSpec] = {}
    timers: dict[Name, RandomDuration] = {}
    standards: ByStep[StandardSpec] = {}
    tolerance: Share = 0.05

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_shares(list(self.classes.values()), "classes")
        if (count := add_up(rack.locations for rack in self.racks.values())) > MAX_LOCATIONS:
            raise SpecError(f"these have {count:,} locations, and the limit is {MAX_LOCATIONS:,}. Use fewer.", "racks")
        if not (self.trucks or self.orders):
            raise SpecError('nothing comes to this site. Give it "trucks" or "orders".')
        if "floor" not in self.model_fields_set and any(kind.buffer for kind in self.trucks.values()):
            raise SpecError(
                'a site that takes goods from a buffer is full when its "floor" is. Say how many pallets that holds.'
            )
        for topic, interval in self.timers.items():
            if not interval.mean:
                raise SpecError("give a time above zero.", "timers", topic)
        return self

    def topics_sent(self) -> list[str]:
        return [*self.timers, *(topic for step in self.steps.values() for topic in step.topics())]

    def topics_heard(self) -> list[tuple[Where, str]]:
        return [(("orders", name, "signal"), kind.signal) for name, kind in self.orders.items() if kind.signal]
