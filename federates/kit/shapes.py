"""What a model's own validator accepts, for the JSON Schema. A shape stands after its validator in `Annotated`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

from federates.kit.spec import Spec


@dataclass(frozen=True)
class Like:
    kind: Literal["Amount", "Rate"]


@dataclass(frozen=True)
class Words:
    """One of these. The schema has them once, under the name."""

    name: str
    words: Sequence[str]


@dataclass(frozen=True)
class Keys:
    """A mapping with none but these keys."""

    keys: Sequence[str]


@dataclass(frozen=True, eq=False)
class ByKey:
    """A mapping in which the value of one key says which others it has."""

    key: str
    cases: Mapping[str, type[Spec]]


@dataclass(frozen=True)
class OrDistribution:
    """The mapping, or as its short form a distribution."""


Shape = Like | Words | Keys | ByKey | OrDistribution
