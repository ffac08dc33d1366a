"""A short way for the usual carried object: one that holds only scalars, and comes last in a list of scalars.

The bytes are those that its nodes would have. Whatever is not just so, or is at fault, is left to the long way.
"""

from typing import Any

import msgpack

from rti.protocol.cargo.carried import Manifest, named_parts
from rti.protocol.cargo.nodes import SCALARS, Kind, Unfit, packers

_OBJECT = msgpack.ExtType(int(Kind.OBJECT), b"")
_OTHER = object()


def pack(values: list[Any], manifest: Manifest, sort: bool) -> bytes | None:
    *before, value = values
    carried = manifest.by_class[type(value)]
    if carried.kind is not Kind.OBJECT:
        return None
    try:
        state = carried.state(value)
        names = sorted(state) if sort else list(state)
        parts = [state[name] for name in names]
        if SCALARS.issuperset(map(type, before + parts)):
            data: bytes = packers.pack([*before, [_OBJECT, [*carried.head, names], *parts]])
            return data
    except (Unfit, OverflowError, UnicodeEncodeError):
        pass
    return None


def unpack(data: bytes, manifest: Manifest) -> list[Any] | None:
    match msgpack.unpackb(data, max_ext_len=0, ext_hook=_marker, object_pairs_hook=_no_scalar, strict_map_key=False):
        case [*before, [marker, [str(name), fields, left_out, names], *parts]] if marker is _OBJECT:
            carried = manifest.by_name.get(name)
        case _:
            return None
    if not (carried and carried.kind is Kind.OBJECT and carried.head == [name, fields, left_out]):
        return None
    if not SCALARS.issuperset(map(type, before + parts)):
        return None
    value = object.__new__(carried.cls)
    carried.set_state(value, named_parts(names, parts))
    return [*before, value]


def _marker(code: int, data: bytes) -> object:
    return _OBJECT if code == _OBJECT.code else _OTHER


def _no_scalar(pairs: Any) -> object:
    """No dict is built, as its keys could be chosen to collide."""
    return _OTHER
