"""Networks, resources and orders as a scenario describes them."""

import math
import operator
from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, PlainValidator, ValidationInfo, model_validator

from federates.kit import distributions, spec, units
from federates.kit.distributions import Distribution, RandomDuration
from federates.kit.shapes import Like, Words
from federates.kit.spec import Count, Duration, Flag, Name, Number, OneOrMore, Positive, Share, Spec, SpecError, Time
from federates.kit.sums import add_up
from userfiles.errors import suggest
from userfiles.yaml_files import Where, fold, plain_scalar

RULES = ("lft", "lst", "fifo", "lifo", "spt", "lpt", "edd")
LINK_TYPES = {"finish_start": "fs", "start_start": "ss", "finish_finish": "ff", "start_finish": "sf"}
_TESTS = {"above": operator.gt, "below": operator.lt, "at_least": operator.ge, "at_most": operator.le}


def _rule(value: Any) -> str:
    if fold(value) not in RULES:
        raise SpecError(f'"{value}" is not a rule. {suggest(str(value), RULES)}')
    return fold(value)


def _link_type(value: Any) -> str:
    short = LINK_TYPES.get(fold(value).replace("_to_", "_"), fold(value))
    if short not in LINK_TYPES.values():
        raise SpecError(
            f'"{value}" is not a type of link. {suggest(str(value), (n.replace("_", "-") for n in LINK_TYPES))}'
        )
    return short


def _lag(value: Any, info: ValidationInfo) -> float:
    text = str(value).strip()
    return (
        -spec.duration(text[1:], str(info.context)) if text.startswith("-") else spec.duration(value, str(info.context))
    )


def _amount(value: Any) -> float:
    if not 1e-6 <= (amount := spec.number(value)) <= 1e9:
        raise SpecError(f"{spec.describe(value)} is not an amount. Give a number above zero.")
    return amount


def _amounts(value: Any) -> Any:
    """A name, a list of names, or a number for each name."""
    if isinstance(value, dict):
        return value
    amounts: dict[str, float] = {}
    for entry in spec.as_list(value):
        for name, amount in entry.items() if isinstance(entry, dict) else [(spec.name(entry), 1)]:
            amounts[name] = amounts.get(name, 0) + _amount(amount)
    return amounts


def _uses(value: Any) -> list[list[dict[str, float]]]:
    """Each need, as its alternatives."""
    needs = []
    for entry in spec.as_list(value):
        for key, inner in entry.items() if isinstance(entry, dict) else [(entry, 1)]:
            options = (
                spec.as_list(inner) if fold(key) == "any" and not isinstance(inner, int | float) else [{key: inner}]
            )
            needs.append([{spec.name(name): _amount(n) for name, n in _amounts(option).items()} for option in options])
    if not all(needs) or not all(all(options) for options in needs):
        raise SpecError('an "any" is empty. List the resources that could serve.')
    return needs


def _cost(value: Any, info: ValidationInfo) -> float:
    return units.rate(value, str(info.context)) if spec.has_unit(value) else spec.number(value)


class Condition(NamedTuple):
    """Tests on an entity's data, all of which must hold."""

    tests: list[tuple[str, str, Any]]

    def holds(self, data: Mapping[str, Any]) -> bool:
        return all(_passes(data.get(key), test, wanted) for key, test, wanted in self.tests)


def _passes(value: Any, test: str, wanted: Any) -> bool:
    if test in _TESTS:
        return isinstance(value, int | float) and _TESTS[test](value, wanted)
    return any(value == each or str(value).lower() == str(each).lower() for each in wanted) == (test == "is")


def _condition(value: Any) -> Condition:
    if not isinstance(value, dict) or not value:
        raise SpecError("write a condition as in {design: new} or {teeth: {above: 40}}.")
    tests = []
    for key, wanted in value.items():
        given = spec.known_keys(wanted, ["is", "is_not", *_TESTS]) if isinstance(wanted, dict) else {"is": wanted}
        tests += [
            (key, test, spec.number(each) if test in _TESTS else spec.as_list(each)) for test, each in given.items()
        ]
    return Condition(tests)


class Mix(NamedTuple):
    shares: dict[str, float]

    def values(self) -> list[Any]:
        """Keys are text, even where they are written as numbers."""
        return [
            number if type(number := plain_scalar(key)) in (int, float) and str(number) == key else key
            for key in self.shares
        ]


def _datum(value: Any, info: ValidationInfo) -> Mix | Distribution | Any:
    if not isinstance(value, dict):
        return value
    if [fold(key) for key in value] != ["mix"]:
        return distributions.read(value, str(info.context))
    [shares] = value.values()
    if not isinstance(shares, dict):
        raise SpecError("give a share for each value, as in {mix: {new: 30 %, adapted: 70 %}}.")
    shares = {key: spec.share(share) for key, share in shares.items()}
    check_shares(list(shares.values()))
    return Mix(shares)


def check_shares(shares: list[float], *keys: str) -> None:
    if not math.isclose(total := add_up(shares), 1, abs_tol=1e-6):
        raise SpecError(f"the probabilities add up to {total:g}. Make them add up to 1, or 100 %.", *keys)


Rule = Annotated[str, BeforeValidator(_rule), Words("Rule", RULES)]
Amount = Annotated[float, BeforeValidator(_amount), Like("Amount")]
Amounts = Annotated[dict[Name, Amount], BeforeValidator(_amounts)]
Uses = Annotated[list[list[dict[str, float]]], PlainValidator(_uses)]
Cost = Annotated[float, BeforeValidator(_cost), Like("Rate")]
When = Annotated[Condition, PlainValidator(_condition)]
Datum = Annotated[Any, PlainValidator(_datum)]


class LinkSpec(Spec):
    task: Name
    type: Annotated[Literal["fs", "ss", "ff", "sf"], BeforeValidator(_link_type)] = "fs"
    lag: Annotated[float, BeforeValidator(_lag)] = 0


Links = OneOrMore[Annotated[LinkSpec, BeforeValidator(lambda link: link if isinstance(link, dict) else {"task": link})]]


class RepeatSpec(Spec):
    times: Positive | None = None
    probability: Share | None = None
    """Of one more pass, after each."""
    condition: When | None = Field(None, alias="while")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.probability == 1 and not self.times:
            raise SpecError('this would repeat for ever. Lower it, or give the most "times".', "probability")
        if not (self.times or self.probability is not None or self.condition):
            raise SpecError('say how often: with "times", "probability" or "while".')
        return self


class WorkSpec(Spec):
    """What every kind of task has, in this model and in those built on it."""

    time: RandomDuration | None = None
    after: Links = []
    uses: Uses = []
    consumes: Amounts = {}
    produces: Amounts = {}
    requires: Amounts = {}
    not_before: Time | None = None
    due: Time | None = None
    within_shift: Flag = False
    priority: Number | None = None
    cost: Number = 0


class NodeSpec(WorkSpec):
    tasks: dict[Name, "NodeSpec"] = {}
    steps: dict[Name, "NodeSpec"] = {}
    choose: dict[Name, "BranchSpec"] = {}
    repeat: Annotated[RepeatSpec, BeforeValidator(lambda it: it if isinstance(it, dict) else {"times": it})] | None = (
        None
    )
    per: Name | None = None
    assembles: Amounts = {}
    queue_in: OneOrMore[Name] = []
    sets: dict[Name, Datum] = {}
    adds: dict[Name, Number] = {}
    signals: OneOrMore[Name] = []

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(kinds := [key for key in ("time", "tasks", "steps", "choose") if getattr(self, key)]) > 1:
            raise SpecError(f'this has both "{kinds[0]}" and "{kinds[1]}". Move one of them into a task of its own.')
        chances = [branch.probability for branch in self.choose.values() if branch.probability is not None]
        if chances and (len(chances) < len(self.choose) or any(branch.when for branch in self.choose.values())):
            raise SpecError(
                'give every branch a "probability" and none a "when", or no branch a probability.', "choose"
            )
        if chances:
            check_shares(chances, "choose")
        if self.per and not self.time:
            raise SpecError(
                'this multiplies a "time", and there is none here. Move it to the tasks that have one.', "per"
            )
        return self

    @property
    def parts(self) -> Mapping[str, "NodeSpec"]:
        return self.choose or self.steps or self.tasks

    def topics(self) -> list[str]:
        """What it and its parts signal."""
        return [*self.signals, *(topic for part in self.as_run()[0].parts.values() for topic in part.topics())]

    def as_run(self) -> tuple[Self, Where]:
        """The description that is run, and the keys under which its parts are written."""
        return self, ("choose" if self.choose else "steps" if self.steps else "tasks",)


class BranchSpec(NodeSpec):
    probability: Share | None = None
    when: When | None = None
    quality: Number = 0


class ResourceSpec(Spec):
    count: Number | None = Field(None, ge=0, le=1e9)
    stock: Number | None = Field(None, ge=0, le=1e12)
    buffer: Name | None = None
    type: Name | None = None
    members: dict[Name, "ResourceSpec"] = {}
    shift: Name | None = None
    cost: Cost = 0
    serves: OneOrMore[Name] = []
    rule: Rule | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = [
            key for key in ("stock", "buffer", "count", "members", "serves") if getattr(self, key) not in (None, {}, [])
        ]
        if len(given) > 1 and given[0] in ("stock", "buffer"):
            raise SpecError(f'a consumable, which has "{given[0]}", cannot have "{given[1]}" too. Remove one.')
        return self


Resources = dict[
    Name, Annotated[ResourceSpec, BeforeValidator(lambda it: it if isinstance(it, dict) else {"count": it})]
]


class OrderSpec(Spec):
    network: Name | None = None
    at: OneOrMore[Time] = []
    every: RandomDuration | None = None
    start: Duration = 0
    limit: Count | None = None
    shift: Name | None = None
    buffer: Name | None = None
    signal: Name | None = None
    due_in: Duration | None = None
    priority: Number = 0
    data: dict[Name, Datum] = {}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(ways := [key for key in ("at", "every", "buffer", "signal") if getattr(self, key)]) > 1:
            raise SpecError(f'orders come by "{ways[0]}" or by "{ways[1]}", not both. Make two kinds of order.')
        if self.every and not self.every.mean and self.limit is None:
            raise SpecError('orders would come without end, in no time. Give a time above zero, or a "limit".', "every")
        return self


class ActivitiesSpec(Spec):
    networks: dict[Name, NodeSpec] = Field(min_length=1)
    orders: dict[Name, OrderSpec] = {}
    resources: Resources = {}
    boms: dict[Name, Amounts] = {}
    rule: Rule = "fifo"
    shift: Name | None = None

    def topics_sent(self) -> list[str]:
        return [topic for network in self.networks.values() for topic in network.topics()]

    def topics_heard(self) -> list[tuple[Where, str]]:
        return [(("orders", name, "signal"), order.signal) for name, order in self.orders.items() if order.signal]

    def names(self) -> list[Where]:
        return [
            *(("networks", name) for name in self.networks),
            *(("orders", name) for name in self.orders if name not in self.networks),
        ]
