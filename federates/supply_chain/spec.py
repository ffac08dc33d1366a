"""A chain as a scenario describes it."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, PlainValidator, ValidationInfo, model_validator

from federates.activities.spec import Cost
from federates.kit import spec
from federates.kit.distributions import KINDS, RandomDuration
from federates.kit.shapes import ByKey, OrDistribution
from federates.kit.spec import Count, Duration, Name, Number, OneOrMore, Positive, Share, Spec, SpecError, Time, one_of
from federates.kit.tables import TableFile
from userfiles.errors import suggest
from userfiles.yaml_files import fold

SOURCE, SUPPLIER, STORAGE = "source", "supplier", "storage"
SCHEDULE, STOCK = "schedule", "stock"
TO_ORDER = ("make_to_order", "assemble_to_order")
METHODS = ("exponential", "moving_average")


def _named(value: Any) -> Any:
    return value if isinstance(value, dict) else dict.fromkeys(map(spec.name, spec.as_list(value)))


def _short(key: str) -> BeforeValidator:
    def expand(value: Any) -> Any:
        is_whole = value is None or (isinstance(value, dict) and not any(fold(each) in KINDS for each in value))
        return value if is_whole else {key: value}

    return BeforeValidator(expand)


def _no_unit(value: Any) -> Any:
    if spec.has_unit(value):
        raise SpecError(f"{spec.describe(value)} is not a quantity. Give a number, or a distribution.")
    return value


class CostsSpec(Spec):
    labour: Cost = 0
    equipment: Cost = 0
    holding: Cost = 0
    backlog: Cost = 0
    order: Number = 0
    trip: Number = 0
    unit: Number = 0

    def refuse(self, *keys: str) -> None:
        for key in keys:
            if getattr(self, key):
                raise SpecError("this member does nothing on which this cost could fall. Remove it.", "costs", key)


class StopSpec(Spec):
    at: Time
    length: Duration = Field(alias="for")


class MemberSpec(Spec):
    role: Annotated[str, BeforeValidator(fold)]
    federate: Name | None = None


class WorkerSpec(MemberSpec):
    shift: Name | None = None
    stops: OneOrMore[StopSpec] = []
    costs: CostsSpec = Field({}, validate_default=True)


class ProductSpec(Spec):
    lot: Positive = 1
    time: RandomDuration | None = None
    lead_time: RandomDuration | None = None
    cost: Number = 0


class StockSpec(Spec):
    initial: Count = 0
    provider: Name | None = Field(None, alias="from")
    replenishment_level: Number | None = None
    volume_level: Count | None = None
    safety_stock: Count = 0

    @model_validator(mode="after")
    def _check(self) -> Self:
        low, high = self.replenishment_level, self.volume_level
        if (low is None) != (high is None):
            raise SpecError('give both "replenishment_level" and "volume_level", or neither.')
        if low is not None and high is not None and low > high:
            raise SpecError(
                f"the replenishment level of {low:g} is above the volume level of {high}. Lower it.",
                "replenishment_level",
            )
        return self


class ProviderSpec(WorkerSpec):
    provides: Annotated[dict[Name, ProductSpec], BeforeValidator(_named)] = Field(min_length=1)
    stocks: dict[Name, Annotated[StockSpec, _short("initial")]] = {}
    control: Annotated[str, one_of(SCHEDULE, STOCK)] | None = None
    review: Duration = 0
    phases: Positive = Field(1, le=1000)
    machines: Positive = Field(1, le=10_000)
    deliverer: Name | None = None
    feeds: dict[Name, Name] = {}

    def stock_of(self, product: str) -> StockSpec:
        return self.stocks.get(product) or StockSpec.model_construct()

    @model_validator(mode="after")
    def _check(self) -> Self:
        has_machines = any(product.time for product in self.provides.values())
        self.costs.refuse("trip", "unit", *(() if has_machines else ("labour", "equipment")))
        for name, product in self.provides.items():
            if self.role == STORAGE and (product.time or product.cost):
                raise SpecError('a storage makes nothing. For its handling, give a "lead_time".', "provides", name)
        return self


class DelivererSpec(WorkerSpec):
    vehicles: Positive = Field(1, le=10_000)
    load: Positive | None = None
    time: RandomDuration
    return_time: RandomDuration | None = None
    routes: dict[Name, RandomDuration] = {}

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.costs.refuse("holding", "backlog", "order")
        return self


class DemandSpec(Spec):
    quantity: Annotated[RandomDuration, BeforeValidator(_no_unit)] | None = None
    history: TableFile | None = None
    every: RandomDuration | None = None
    start: Duration = 0
    provider: Name | None = Field(None, alias="from")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.quantity is None) == (self.history is None):
            raise SpecError('give either a "quantity" or a "history".')
        if self.every and not self.every.mean:
            raise SpecError("give a time above zero.", "every")
        return self


class ConsumerSpec(MemberSpec):
    demand: dict[Name, Annotated[DemandSpec, _short("quantity"), OrDistribution()]] = Field(min_length=1)
    due_in: Duration | None = None
    urgent: Share = 0
    unmet: Annotated[str, one_of("backlog", "lost")] = "backlog"
    cancel_after: Duration | None = None


class ForecastSpec(Spec):
    method: str = "exponential"
    alpha: Share = 0.3
    window: Positive = 4
    first: Number | dict[Name, Number] | None = None
    lot: Positive = 1

    @property
    def is_plugged_in(self) -> bool:
        return ":" in self.method

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.is_plugged_in and fold(self.method) not in METHODS:
            hint = suggest(self.method, METHODS)
            raise SpecError(f'"{self.method}" is not a method. {hint} For your own, write "module:function".', "method")
        return self


class PlannerSpec(MemberSpec):
    forecast: ForecastSpec = Field({}, validate_default=True)
    adjust: Share = 0.1


ROLES: dict[str, type[MemberSpec]] = {
    **dict.fromkeys((SOURCE, SUPPLIER, STORAGE), ProviderSpec),
    "deliverer": DelivererSpec,
    "planner": PlannerSpec,
    "consumer": ConsumerSpec,
}


def read_member(value: Any, unit: str) -> MemberSpec:
    role = (
        next((inner for key, inner in value.items() if fold(key) == "role"), None) if isinstance(value, dict) else None
    )
    if fold(role) not in ROLES:
        problem = f'"{role}" is not a role' if role else '"role" is missing'
        raise SpecError(f"{problem}. {suggest(str(role or ''), ROLES)}", "role")
    return ROLES[fold(role)].model_validate(value, context=unit)


def _member(value: Any, info: ValidationInfo) -> MemberSpec:
    return read_member(value, str(info.context))


def _parts(value: Any) -> Any:
    return value if isinstance(value, dict) else dict.fromkeys(map(spec.name, spec.as_list(value)), 1)


class ChainSpec(Spec):
    period: Duration
    strategy: Annotated[str, one_of(*TO_ORDER, "make_to_stock", "ship_to_stock")] = "make_to_stock"
    split: Annotated[str, one_of("one", "each")] = "one"
    delay: Duration = 0
    stock_costs: Annotated[str, one_of("mean", "closing")] = "mean"
    boms: dict[Name, Annotated[dict[Name, Positive], BeforeValidator(_parts)]] = {}
    members: dict[Name, Annotated[MemberSpec, PlainValidator(_member), ByKey("role", ROLES)]] = {}
    stages: TableFile | None = None
    arcs: TableFile | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.period > 8 * self.delay:
            raise SpecError(
                'a phase must be over eight times the "delay", for orders and reports to get through.', "period"
            )
        if (self.stages is None) != (self.arcs is None):
            raise SpecError('give both "stages" and "arcs", or neither.')
        if not (self.members or self.stages):
            raise SpecError('give its "members", or tables of "stages" and "arcs".')
        return self
