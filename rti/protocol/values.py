"""Users' values to bytes and back. Only plain data travels, so nothing received can run code."""

import threading
from typing import Any

import msgpack

from rti.protocol.errors import InvalidValue

MAX_DEPTH = 50
_TUPLE = msgpack.ExtType(1, b"")
"""Leads an array that was a tuple, since msgpack has only one kind of sequence."""
_SCALARS = frozenset((type(None), bool, int, float, str, bytes))


class _Packer(threading.local):
    """One for each thread. Making a packer takes five times as long as packing a small value."""

    def __init__(self) -> None:
        self.pack = msgpack.Packer().pack


_packer = _Packer()


def pack(value: Any, *, sort: bool = False) -> bytes:
    """With `sort`, equal values give equal bytes whatever order their dicts were built in."""
    try:
        data: bytes = _packer.pack(value if type(value) in _SCALARS else _plain(value, sort, 0))
    except OverflowError:
        raise InvalidValue("A whole number beyond 64 bits cannot be sent. Send it as text.") from None
    except UnicodeEncodeError:
        raise InvalidValue("Text with a lone surrogate cannot be sent. Send it as bytes.") from None
    return data


def unpack(data: bytes) -> Any:
    try:
        return msgpack.unpackb(data, strict_map_key=False, list_hook=_sequence)
    except (ValueError, TypeError, msgpack.UnpackException):
        raise InvalidValue("A value arrived that is not plain data. Its sender is not a Cotakt client.") from None


def _sequence(items: list[Any]) -> Any:
    return tuple(items[1:]) if items and items[0] == _TUPLE else items


def _plain(value: Any, sort: bool, depth: int) -> Any:
    kind = type(value)
    if kind in _SCALARS:
        return value
    if depth > MAX_DEPTH:
        raise InvalidValue(f"A value nested more than {MAX_DEPTH} deep cannot be sent. Does it contain itself?")
    depth += 1
    if isinstance(value, dict):
        if (len(value) < 2 or not sort) and _SCALARS.issuperset(map(type, (*value, *value.values()))):
            return value
        pairs = [(_key(key, depth), _plain(item, sort, depth)) for key, item in value.items()]
        return dict(sorted(pairs, key=lambda pair: repr(pair[0])) if sort else pairs)
    if kind is list:
        return [item if type(item) in _SCALARS else _plain(item, sort, depth) for item in value]
    if kind is tuple:
        return (_TUPLE, *(_plain(item, sort, depth) for item in value))
    if kind in (bytearray, memoryview):
        return bytes(value)
    if kind.__module__ == "numpy" and hasattr(value, "tolist"):
        return _plain(value.tolist(), sort, depth)
    raise InvalidValue(
        f"A value of type {kind.__name__} cannot be sent. Use numbers, text, bytes, None, and lists, "
        "tuples and dicts of them: for an object, send its fields as a dict."
    )


def _key(key: Any, depth: int) -> Any:
    return key if type(key) is str else _plain(key, False, depth)
