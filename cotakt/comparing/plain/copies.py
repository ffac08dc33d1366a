"""What a link would pass on if it made copies, as a federation's links do."""

import copy
from collections import deque
from collections.abc import Mapping, Set
from typing import Any

from cotakt.comparing.fields import fields_of


def copy_of(value: Any, left_out: Mapping[type, Set[str]]) -> Any:
    """`left_out` has the carried classes, each with the attributes that stay behind."""
    memo: dict[int, Any] = {}
    objects, things, met = [], [value], set()
    for thing in things:
        if id(thing) in met:
            continue
        met.add(id(thing))
        if isinstance(thing, dict | list | tuple | set | frozenset | deque):
            things += [*thing, *thing.values()] if isinstance(thing, dict) else thing
            continue
        absent = left_out.get(type(thing), ())
        fields = {name: part for name, part in fields_of(thing).items() if name not in absent}
        if absent:
            # `deepcopy` would follow the attributes that stay behind, which may lead to the whole model.
            objects.append((memo.setdefault(id(thing), object.__new__(type(thing))), fields))
        things += fields.values()
    for blank, fields in objects:
        for name, part in fields.items():
            object.__setattr__(blank, name, copy.deepcopy(part, memo))
    return copy.deepcopy(value, memo)
