"""Plain data to bytes and back. Whatever else `Cargo` has packed is read as plain data too, so no code can run."""

from collections.abc import Callable
from typing import Any, NoReturn

import msgpack

from rti.protocol.cargo import node_bytes
from rti.protocol.cargo.nodes import MAX_DEPTH, SCALARS, Budget, Kind, packers, require
from rti.protocol.cargo.plain_forms import plain_form
from rti.protocol.errors import InvalidValue

_TUPLE = msgpack.ExtType(int(Kind.TUPLE), b"")
"""Leads an array that was a tuple, since msgpack has only one kind of sequence."""
_MARKER_START = b"\xc7\x00"
_LARGE = 2**14
"""Bytes from which a value is worth checking for what would make msgpack slow."""


class _NotPlain(Exception):
    """The quick way does not do for this value."""


def pack(value: Any, *, sort: bool = False) -> bytes:
    """With `sort`, equal values give equal bytes whatever order their dicts were built in."""
    try:
        data: bytes = packers.pack(
            value if type(value) in SCALARS or _is_ready(value, sort) else _plain(value, sort, 0, None)
        )
    except OverflowError:
        raise InvalidValue("A whole number beyond 64 bits cannot be sent. Send it as text.") from None
    except UnicodeEncodeError:
        raise InvalidValue("Text with a lone surrogate cannot be sent. Send it as bytes.") from None
    return data


def pack_exactly(value: Any, sort: bool) -> bytes | None:
    """What `pack` gives, or None if that would refuse, convert or copy anything."""
    try:
        data: bytes = packers.pack(value if _is_ready(value, sort) else _plain(value, sort, 0, set()))
    except (_NotPlain, InvalidValue, OverflowError, UnicodeEncodeError):
        return None
    return data


def unpack(data: bytes) -> Any:
    return unpack_with(data, _flatten)


def unpack_with(data: bytes, build: Callable[[bytes], Any]) -> Any:
    """`build` is given the bytes if they are not plain data."""
    try:
        if len(data) > _LARGE:
            _check_lengths(data)
        try:
            # Looking for one byte is several times as quick as looking for two.
            if _MARKER_START[0] in data and _MARKER_START in data:
                return _with_tuples(data)
            # No extension has any content. That also keeps out msgpack's timestamps, which no hook is asked about.
            return msgpack.unpackb(data, strict_map_key=False, max_ext_len=0, ext_hook=_not_plain)
        except _NotPlain:
            pass
        return build(data)
    except InvalidValue:
        raise
    except Exception as error:  # msgpack, NumPy and a carried class's __hash__ each have errors of their own.
        raise InvalidValue(
            "A value arrived that cannot be read. It is damaged, or its sender is not a Cotakt client, "
            "or a key in it cannot be hashed here."
        ) from error


def _flatten(data: bytes) -> Any:
    return plain_form(node_bytes.read(data)[0])


def _not_plain(code: int, data: bytes) -> NoReturn:
    raise _NotPlain


def _check_lengths(data: bytes) -> None:
    """msgpack makes room for as many items as an array claims, at every level. Skipping makes room for none."""
    unpacker = msgpack.Unpacker(max_buffer_size=len(data))
    unpacker.feed(data)
    unpacker.skip()


def _with_tuples(data: bytes) -> Any:
    stray = 0

    def marker(code: int, data: bytes) -> Any:
        nonlocal stray
        if code != _TUPLE.code:
            raise _NotPlain
        stray += 1
        return _TUPLE

    def sequence(items: list[Any]) -> Any:
        nonlocal stray
        # By identity: an ExtType is a named tuple, and equals a user's (1, b"").
        if items and items[0] is _TUPLE:
            stray -= 1
            return tuple(items[1:])
        return items

    mapping = _guarded_mapping() if len(data) > _LARGE else None
    value = msgpack.unpackb(
        data, strict_map_key=False, max_ext_len=0, ext_hook=marker, list_hook=sequence, object_pairs_hook=mapping
    )
    require(not stray)
    return value


def _guarded_mapping() -> Callable[[Any], Any]:
    """Tuples can be chosen so that all have one hash."""
    budget = Budget()

    def mapping(pairs: Any) -> dict[Any, Any]:
        pairs = list(pairs)
        if len(pairs) > 16:
            budget.spend_on_collisions([key for key, _ in pairs])
        return dict(pairs)

    return mapping


def is_flat(mapping: dict[Any, Any]) -> bool:
    for key, item in mapping.items():  # noqa: SIM110 (a generator takes twice as long)
        if type(key) not in SCALARS or type(item) not in SCALARS:
            return False
    return True


def in_key_order(flat: dict[Any, Any]) -> dict[Any, Any]:
    return flat if len(flat) < 2 else {key: flat[key] for key in sorted(flat, key=repr)}


def _is_ready(value: Any, sort: bool, depth: int = 0) -> bool:
    """Whether msgpack can take it as it is. No list or dict may hold more than one other, so none is there twice."""
    kind = type(value)
    if kind is dict:
        if sort and len(value) > 1:
            return False
        for key in value:
            if type(key) not in SCALARS:
                return False
        value = value.values()
    elif kind is not list:
        return kind in SCALARS
    inner = None
    for item in value:
        if type(item) not in SCALARS:
            if inner is not None:
                return False
            inner = item
    return inner is None or (depth < MAX_DEPTH and _is_ready(inner, sort, depth + 1))


def _plain(value: Any, sort: bool, depth: int, seen: set[int] | None) -> Any:
    """With `seen`, the ids of the lists and dicts so far, nothing is converted or copied."""
    kind = type(value)
    if kind in SCALARS:
        return value
    if depth > MAX_DEPTH:
        raise InvalidValue(f"A value nested more than {MAX_DEPTH} deep cannot be sent. Does it contain itself?")
    if seen is not None and kind is not tuple:
        if (kind is not dict and kind is not list) or id(value) in seen:
            raise _NotPlain
        seen.add(id(value))
    depth += 1
    if isinstance(value, dict):
        if is_flat(value):
            return in_key_order(value) if sort else value
        pairs = [(_key(key, depth, seen), _plain(item, sort, depth, seen)) for key, item in value.items()]
        return dict(sorted(pairs, key=lambda pair: repr(pair[0])) if sort else pairs)
    if kind is list:
        return [item if type(item) in SCALARS else _plain(item, sort, depth, seen) for item in value]
    if kind is tuple:
        return (_TUPLE, *[item if type(item) in SCALARS else _plain(item, sort, depth, seen) for item in value])
    if kind in (bytearray, memoryview):
        return bytes(value)
    if kind.__module__ == "numpy" and hasattr(value, "tolist"):
        return _plain(value.tolist(), sort, depth, seen)
    raise InvalidValue(
        f"A value of type {kind.__name__} cannot be sent. Use numbers, text, bytes, None, and lists, "
        "tuples and dicts of them: for an object, send its fields as a dict."
    )


def _key(key: Any, depth: int, seen: set[int] | None) -> Any:
    return key if type(key) is str else _plain(key, False, depth, seen)
