"""The storage model as a FOM carries it: the attributes, and what a buffer's halves must agree on."""

import json
from collections.abc import Iterable
from typing import NamedTuple

from fom.model import OBJECT, FomClass, FomError, ObjectModel
from userfiles.errors import listed

STORING = ("Former_Storage_Storing_type", "Former_Storage_Storing_volume")
SHIPPING = ("Latter_Storage_Shipping_type", "Latter_Storage_Shipping_volume")
# With these a half may report that it has repeated the other's event. They move nothing.
SHIPPING_REPEATED = ("Former_Storage_Shipping_type", "Former_Storage_Shipping_volume")
STORING_REPEATED = ("Latter_Storage_Storing_type", "Latter_Storage_Storing_volume")

UNTYPED = "item"


class BufferTerms(NamedTuple):
    name: str
    storer: str
    shipper: str
    capacity: int | None
    delay: float
    types: tuple[str, ...]
    """Empty for a buffer that takes any type."""
    initial: dict[str, int]

    def takes(self, item_type: str) -> bool:
        return not self.types or item_type in self.types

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


def buffer_class(fom: ObjectModel) -> FomClass:
    """The class that stands for buffers: the topmost one with the storage model's attributes."""
    needed = {name.casefold() for name in (*STORING, *SHIPPING)}
    able = [cls for cls in fom if needed <= {name.casefold() for name, ordered in cls.fields.items() if ordered}]
    topmost = [cls for cls in able if cls.kind == OBJECT and not any(base in able for base in cls.lineage[1:])]
    if len(topmost) > 1:
        raise FomError(f"{listed(cls.name for cls in topmost)} could all stand for buffers. Keep one of them.")
    if not topmost:
        raise FomError(
            f"The FOM has no class for buffers. Add one with {listed((*STORING, *SHIPPING))}, in time-stamp order."
        )
    return topmost[0]
