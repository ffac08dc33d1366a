"""Shared resources and values as a scenario describes them."""

import json
import math
from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from federates.buffers.spec import CONTAINER, STORE, BufferSpec, LinkSpec
from federates.kit.spec import Name, OneOrMore, Positive, SpecError, one_of

PLAIN, PRIORITY, PREEMPTIVE = "plain", "priority", "preemptive"


class ResourceSpec(LinkSpec):
    kind: Annotated[str, one_of(PLAIN, PRIORITY, PREEMPTIVE)] = PLAIN
    capacity: Positive = 1
    users: OneOrMore[Name]

    def describe(self) -> str:
        return f"{self.kind}, capacity {self.capacity}, used by {', '.join(self.users)}, delay {self.delay:.15g}"

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_names(self.users, "users")
        return self


class ValueSpec(LinkSpec):
    owner: Name = Field(alias="from")
    readers: OneOrMore[Name] = Field(alias="to")
    initial: Any = None

    def describe(self) -> str:
        return f"from {self.owner} to {', '.join(self.readers)}, at first {self.initial!r}, delay {self.delay:.15g}"

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_names(self.readers, "to")
        if self.owner in self.readers:
            raise SpecError(f'"{self.owner}" owns the value, and so can read it anyway. Remove it here.', "to")
        return self


def link_terms(
    buffers: dict[str, BufferSpec], resources: dict[str, ResourceSpec], values: dict[str, ValueSpec]
) -> Iterator[tuple[str, str]]:
    """What federates must agree on beyond a store's own terms. The console reads the links from these too."""
    facts: dict[str, dict[str, Any]] = {}
    for name, spec in buffers.items():
        if spec.kind == CONTAINER and spec.storer != spec.shipper:
            ends = {"from": spec.storer, "to": spec.shipper, "delay": spec.delay, "initial": spec.amount}
            facts[f'container "{name}"'] = ends | {"capacity": spec.size if math.isfinite(spec.size) else None}
        elif spec.storer != spec.shipper and (spec.kind != STORE or spec.listed or round(spec.delay, 6) != spec.delay):
            facts[f'the store "{name}"'] = {"kind": spec.kind, "delay": spec.delay, "initial": spec.listed}
    facts |= {f'resource "{name}"': spec.model_dump() for name, spec in resources.items()}
    facts |= {f'value "{name}"': spec.model_dump(by_alias=True) for name, spec in values.items()}
    return ((subject, json.dumps(each, ensure_ascii=False, default=str)) for subject, each in facts.items())


def _check_names(names: list[str], key: str) -> None:
    if not names:
        raise SpecError("this is empty. Name at least one federate.", key)
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise SpecError(f'"{twice}" is named twice. Remove one.', key)
