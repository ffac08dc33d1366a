"""A yard as a scenario describes it."""

import contextlib
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, model_validator

from federates.activities.spec import Amount, Amounts, Cost, Links, Resources, Rule, WorkSpec
from federates.kit.distributions import RandomDuration
from federates.kit.spec import Count, Flag, Name, Number, OneOrMore, Positive, Share, Spec, SpecError, Time, flag

INFORMATION = ("authorise", "arrange", "confirm")


def _lifters(value: Any) -> Any:
    """A crane may well be called 1, so only a word is taken for yes or no."""
    with contextlib.suppress(SpecError):
        return flag(value) if isinstance(value, str) else value
    return value


Lifters = Annotated[bool | OneOrMore[Name], BeforeValidator(_lifters)]
"""Any, none, or one of these."""


class LifterSpec(Spec):
    max_load: Amount
    count: Count = 1
    shift: Name | None = None
    cost: Cost = 0


class InformationSpec(Spec):
    by: Amounts
    time: RandomDuration


class TaskSpec(WorkSpec):
    tasks: dict[Name, "TaskSpec"] = {}
    stages: dict[Name, "TaskSpec"] = {}
    team: Amounts = {}
    block: Name | None = None
    crane: Lifters = False
    transporter: Lifters = False
    space: Name | None = None
    authorise: InformationSpec | None = None
    arrange: InformationSpec | None = None
    confirm: InformationSpec | None = None
    in_order: Flag = False
    starts_with_task: Flag = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(kinds := [key for key in ("time", "tasks", "stages") if getattr(self, key)]) != 1:
            raise SpecError(
                'give one of "time", "tasks" and "stages"' + (f', not "{kinds[0]}" and "{kinds[1]}".' if kinds else ".")
            )
        if self.starts_with_task and self.time:
            raise SpecError('only a layer, which has "tasks" or "stages", can say this. Remove it.', "starts_with_task")
        return self


class BlockSpec(Spec):
    weight: OneOrMore[Amount] = []
    area: Amount | None = None
    count: Positive | None = Field(None, le=100_000)
    parts: dict[Name, "BlockSpec"] = {}
    hoist: Name | None = None
    buffer: Name | None = Field(None, alias="from")
    type: Name | None = None
    after: Links = []
    not_before: Time | None = None
    priority: Number | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.weight and (self.count or not self.parts):
            raise SpecError('"weight" is missing. Only an entry that just gathers "parts" can do without.')
        if self.count and self.parts:
            raise SpecError('a row of blocks cannot have "parts". Name each block that has some.', "count")
        return self


class MilestoneSpec(Spec):
    after: Links = []
    due: Time | None = None
    not_before: Time | None = None


class YardSpec(Spec):
    rule: Rule = "lft"
    shift: Name | None = None
    cranes: dict[Name, LifterSpec] = {}
    tandem: Share = 1
    transporters: dict[Name, LifterSpec] = {}
    teams: Resources = {}
    managers: Resources = {}
    spaces: dict[
        Name, Annotated[Amount, BeforeValidator(lambda it: it.get("area", it) if isinstance(it, dict) else it)]
    ] = {}
    resources: Resources = {}
    hoists: dict[Name, TaskSpec] = {}
    blocks: dict[Name, BlockSpec] = {}
    tasks: dict[Name, TaskSpec] = {}
    milestones: dict[Name, MilestoneSpec] = {}
