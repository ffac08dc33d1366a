"""What a buffer's halves must agree on, and how that stands among a federation's terms."""

import json
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from fom.model import FomError

UNTYPED = "item"
CAPACITY_REMEDY = "If so many items are meant to pass at once, give their buffer more capacity."
"""To follow an EndlessInstant's own remedies: a small buffer takes rounds for each item that passes."""


def takes(types: Sequence[str], item_type: str) -> bool:
    return not types or item_type in types


def default_type(types: Sequence[str]) -> str:
    """The type of an item that names none."""
    return types[0] if len(types) == 1 else UNTYPED


class BufferTerms(NamedTuple):
    name: str
    storer: str
    shipper: str
    capacity: int | None
    delay: float
    types: tuple[str, ...]
    """Empty for a buffer that takes any type."""
    initial: dict[str, int]

    @property
    def default_type(self) -> str:
        return default_type(self.types)

    def takes(self, item_type: str) -> bool:
        return takes(self.types, item_type)

    def as_term(self) -> tuple[str, str]:
        facts = {
            "from": self.storer,
            "to": self.shipper,
            "capacity": self.capacity,
            "delay": round(self.delay, 6) + 0.0,
        }
        stock = {"type": self.types, "initial": {kind: count for kind, count in self.initial.items() if count}}
        return f'buffer "{self.name}"', json.dumps(facts | stock, ensure_ascii=False)


def buffers_in(terms: Iterable[tuple[str, str]]) -> list[BufferTerms]:
    buffers = []
    for subject, value in terms:
        if subject.startswith('buffer "'):
            try:
                facts = json.loads(value)
                ends = (subject[8:-1], str(facts["from"]), str(facts["to"]))
                capacity = None if facts["capacity"] is None else int(facts["capacity"])
                initial = {kind: int(count) for kind, count in facts["initial"].items()}
                buffers.append(BufferTerms(*ends, capacity, float(facts["delay"]), tuple(facts["type"]), initial))
            except (ValueError, KeyError, TypeError, AttributeError):
                raise FomError(f"The federation's {subject} cannot be read. Use one release of Cotakt.") from None
    return buffers
