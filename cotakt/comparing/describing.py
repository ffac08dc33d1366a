"""Any value as text. Two values get the same text if they are the same bit for bit and type for type.

The text has no address in it, and names a class but not its module, as each federate has its own copy of that.
"""

import enum
import hashlib
import re
import types
from collections import deque
from collections.abc import Mapping, Set
from typing import Any, NamedTuple

import numpy as np
import simpy
from simpy.events import ConditionValue
from simpy.resources.base import BaseResource
from simpy.resources.resource import Preempted

from cotakt.comparing.fields import fields_of
from cotakt.installation import PACKAGES
from federates.buffers.items import Item
from rti.client.callbacks import Message

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")
_RANDOM_UUID = re.compile(r"\b[0-9a-f]{8}-?[0-9a-f]{4}-?4[0-9a-f]{3}-?[89ab][0-9a-f]{3}-?[0-9a-f]{12}\b")
_LONGEST = 2000
_GLANCE_DEPTH, _GLANCE_WIDTH, _DEEPEST = 3, 16, 150
_MACHINERY = (simpy.Event, simpy.Environment, BaseResource)
_ROUTINES = (type, types.FunctionType, types.MethodType, types.GeneratorType, types.BuiltinFunctionType)
_SCALARS = (bool, int, float, complex, str, bytes, bytearray)


LeftOut = Mapping[str, Set[str]]
"""By the name of a class, the attributes that do not travel, and so are not shown."""


class _View(NamedTuple):
    width: int | None
    left_out: LeftOut
    known: dict[tuple[int, int], tuple[object, str]]
    """By id and depth, as a value may be reached in countless ways. Each is held, lest its id be used again."""


def describe(value: object, left_out: LeftOut | None = None) -> str:
    """All of it."""
    return _shortened(_text(value, _DEEPEST, _View(None, left_out or {}, {}), ()))


def glance(value: object, left_out: LeftOut | None = None) -> str:
    """Its top levels only, for a value that stays in its federate and may lead to the whole model.

    Libraries label their events with `uuid4()`, which no two runs have in common.
    """
    text = _text(value, _GLANCE_DEPTH, _View(_GLANCE_WIDTH, left_out or {}, {}), ())
    return _shortened(_RANDOM_UUID.sub("<uuid4>", text))


def is_ours(module: str) -> bool:
    return module.partition(".")[0] in ("cotakt", *PACKAGES)


def without_addresses(text: str) -> str:
    return _ADDRESS.sub("", text) if " at 0x" in text else text


def _shortened(text: str) -> str:
    text = without_addresses(text)
    return text if len(text) <= _LONGEST else f"{text[:_LONGEST]}... #{_hash(text.encode(errors='replace'))}"


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def _text(value: Any, depth: int, view: _View, above: tuple[int, ...]) -> str:
    kind = type(value)
    if value is None or kind in _SCALARS:
        return hex(value) if kind is int and value.bit_length() > 4000 else repr(value)
    name = kind.__name__
    if issubclass(kind, enum.Enum):
        return f"{name}.{value._name_ or value._value_}"
    if issubclass(kind, np.generic):
        return f"{value.dtype}({value})"
    if issubclass(kind, _ROUTINES):
        return f"<{getattr(value, '__name__', name)}>"
    # The two runs have different machinery, and a process of another federate is only a stand-in.
    if issubclass(kind, _MACHINERY) or (is_ours(str(kind.__module__)) and kind not in (Item, Message)):
        return "<...>"
    if not depth or id(value) in above:
        return f"{name}(...)"

    def inner(part: Any) -> str:
        if type(part) in _SCALARS:
            return _text(part, depth - 1, view, above)
        if (key := (id(part), depth)) not in view.known:
            view.known[key] = (part, _shortened(_text(part, depth - 1, view, (*above, id(value)))))
        return view.known[key][1]

    def joined(parts: Any, show: Any = inner) -> str:
        shown = [show(part) for part, _ in zip(parts, range(view.width or len(parts)), strict=False)]
        return ", ".join(shown if len(shown) == len(parts) else [*shown, f"and {len(parts) - len(shown)} more"])

    if issubclass(kind, np.ndarray):
        if value.size <= 100 or value.dtype.hasobject:
            content = f"[{joined(value.ravel().tolist())}]"
        else:
            content = f"#{_hash(value.tobytes())}"
        return f"{name}({content}, dtype={value.dtype}, shape={value.shape})"
    if kind is ConditionValue:
        return f"ConditionValue({joined(list(value.values()))})"
    if kind is Preempted:
        return f"Preempted(usage_since={inner(value.usage_since)})"
    if issubclass(kind, BaseException):
        return f"{name}({joined(value.args)})"
    if issubclass(kind, dict):
        content = f"{{{joined(value.items(), lambda pair: f'{inner(pair[0])}: {inner(pair[1])}')}}}"
    elif issubclass(kind, set | frozenset):
        content = f"{{{joined(sorted(map(inner, value)), str)}}}"
    elif issubclass(kind, tuple):
        content = f"({joined(value)}{',' * (len(value) == 1)})"
    elif issubclass(kind, list | deque):
        content = f"[{joined(value)}]"
    elif base := next((each for each in _SCALARS if issubclass(kind, each)), None):
        content = base.__repr__(value)
    elif (fields := fields_of(value)) and kind.__module__ not in ("fractions", "pathlib", "uuid"):
        keys = sorted(fields.keys() - view.left_out.get(name, ()), key=str)
        return f"{name}({', '.join(f'{key}={inner(fields[key])}' for key in keys)})"
    else:
        return repr(value) if _is_written_in_c(kind) or fields else f"{name}()"
    return content if kind in (dict, list, tuple) else f"{name}({content})"


def _is_written_in_c(kind: type) -> bool:
    """Such as a date or a Decimal, whose state only its `repr` shows."""
    shows: object = kind.__repr__
    return shows is not object.__repr__ and not isinstance(shows, types.FunctionType)
