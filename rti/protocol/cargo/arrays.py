"""NumPy's arrays and scalars as nodes. NumPy is imported only once one of them is at hand.

The head is the dtype, the shape, and whether the layout is Fortran's. The parts are the columns, one for each field
that has no fields itself: its bytes, or its objects one by one. So padding, which holds anything, never travels.
"""

import math
import re
import sys
from collections.abc import Iterator
from itertools import islice
from typing import Any

from rti.protocol.cargo.nodes import Budget, Kind, Node, Unfit, require, too_large
from rti.protocol.wire import MAX_MESSAGE_BYTES

_MAX_FIELD_DEPTH = 8
_MAX_FIELDS = 1000
_MAX_AXES = 64
_UNIT = r"\[([1-9][0-9]{0,8})?([YMWDhm]|[munpfa]?s)\]"
_SIMPLE = re.compile(rf"[<>|](b1|[iu][1248]|[qQO]|f[248]|c8|c16|[SUV][1-9][0-9]{{0,7}}|[mM]8({_UNIT})?)")
_SINGLY = "OT"
"""The kinds of dtype whose bytes are addresses: objects, and text of any length."""


def kind_of(cls: type) -> Kind | None:
    numpy = sys.modules.get("numpy")
    if numpy is None:
        return None
    if cls is numpy.ndarray:
        return Kind.ARRAY
    return Kind.NUMPY_SCALAR if cls in numpy.sctypeDict.values() else None


def split(value: Any, *, sort: bool) -> tuple[list[Any], list[Any]]:
    import numpy

    if isinstance(value, str | bytes):  # An array would drop the NULs at its end.
        return [], [str.__str__(value) if isinstance(value, str) else bytes.__bytes__(value)]
    array = numpy.asarray(value)
    if array.nbytes > MAX_MESSAGE_BYTES:
        raise too_large(array.nbytes)
    # The layout decides in which order a sum is taken, and so its last bits.
    head = [_describe(array.dtype, 0), list(array.shape), not sort and bool(numpy.isfortran(array))]
    parts: list[Any] = []
    for _, column in _columns(array):
        parts += column.ravel().tolist() if column.dtype.kind in _SINGLY else [column.tobytes()]
    return head, parts


def place(value: Any, index: int) -> str:
    """Where the part of that index is in the array."""
    import numpy

    for fields, column in _columns(numpy.asarray(value)):
        count = column.size if column.dtype.kind in _SINGLY else 1
        if index < count:
            return f"{fields}[{', '.join(map(str, numpy.unravel_index(index, column.shape))) or '()'}]"
        index -= count
    return ""


def blank(node: Node, budget: Budget) -> Any:
    import numpy

    described, shape, fortran = node.head
    dtype = _dtype(described, 0)
    size = math.prod(_shape(shape)) * dtype.itemsize
    require(size <= MAX_MESSAGE_BYTES)
    budget.spend(size // 16)  # An object or a text takes up to 16 bytes here, and as little as one in the message.
    return numpy.zeros(shape, dtype, order="F" if fortran else "C")


def fill(array: Any, parts: list[Any]) -> None:
    import numpy

    rest = iter(parts)
    for _, column in _columns(array):
        if column.dtype.kind in _SINGLY:
            items = list(islice(rest, column.size))
            if column.dtype.kind == "T":
                require(all(item is None or type(item) in (str, float) for item in items))
            column[...] = numpy.fromiter(items, object, column.size).reshape(column.shape)
            continue
        data = next(rest)
        require(type(data) is bytes)
        if column.dtype.kind == "U":
            require((numpy.frombuffer(data, column.dtype.str[0] + "u4") <= sys.maxunicode).all())
        column[...] = numpy.frombuffer(data, column.dtype).reshape(column.shape)
    require(not list(rest))


def scalar(node: Node, parts: list[Any], budget: Budget) -> Any:
    import numpy

    if not node.head:
        (text,) = parts
        require(type(text) in (str, bytes))
        return numpy.str_(text) if type(text) is str else numpy.bytes_(text)
    array = blank(node, budget)
    require(array.ndim == 0 and array.dtype.kind not in _SINGLY)
    fill(array, parts)
    return array[()]


def _columns(array: Any, fields: str = "") -> Iterator[tuple[str, Any]]:
    if array.dtype.names is None:
        yield fields, array
    for name in array.dtype.names or ():
        yield from _columns(array[name], f"{fields}[{name!r}]")


def _describe(dtype: Any, depth: int) -> Any:
    import numpy

    if dtype.metadata is None and dtype.itemsize and dtype.type is not numpy.record and depth <= _MAX_FIELD_DEPTH:
        if dtype.subdtype:
            return ["block", _describe(dtype.base, depth + 1), list(dtype.shape)]
        if dtype.names and len(dtype.fields) == len(dtype.names) <= _MAX_FIELDS and dtype.kind == "V":
            fields = [[str(name), _describe(dtype[name], depth + 1), dtype.fields[name][1]] for name in dtype.names]
            return ["fields", fields, dtype.itemsize, dtype.isalignedstruct]
        if dtype.kind == "T":
            missing = [dtype.na_object] if hasattr(dtype, "na_object") else []
            if all(each is None or type(each) in (str, float) for each in missing):
                return ["text", bool(dtype.coerce), *missing]
        elif dtype.names is None and dtype.char not in "gG" and _SIMPLE.fullmatch(dtype.str):
            # C's long long is a type of its own, though its code is that of int64.
            return dtype.str if numpy.dtype(dtype.str).type is dtype.type else dtype.str[0] + dtype.char
    raise Unfit(
        f"NumPy data of dtype {dtype}",
        f"Long doubles, titles, metadata, empty fields and over {_MAX_FIELDS} fields do not travel. Convert it.",
    )


def _dtype(described: Any, depth: int) -> Any:
    import numpy

    require(depth <= _MAX_FIELD_DEPTH)
    dtype: Any
    match described:
        case str() if _SIMPLE.fullmatch(described):
            dtype = numpy.dtype(described)
        case ["block", base, shape] if depth:
            dtype = numpy.dtype((_dtype(base, depth + 1), _shape(shape)))
        case ["fields", [_, *_] as fields, int(size), bool(aligned)]:
            names, inner, offsets = zip(*fields, strict=True)
            formats = [_dtype(each, depth + 1) for each in inner]
            require(all(0 <= at <= size - each.itemsize for at, each in zip(offsets, formats, strict=True)))
            # NumPy looks for overlaps with objects in a time that grows with the square of the number of fields.
            require(len(names) <= _MAX_FIELDS)
            layout: Any = {"names": names, "formats": formats, "offsets": offsets, "itemsize": size}
            dtype = numpy.dtype(layout, align=aligned)
        case ["text", bool(coerce)] if not depth:
            dtype = numpy.dtypes.StringDType(coerce=coerce)
        case ["text", bool(coerce), None | str() | float() as missing] if not depth:
            dtype = numpy.dtypes.StringDType(coerce=coerce, na_object=missing)
        case _:
            raise ValueError("damaged dtype")
    require(0 < dtype.itemsize <= MAX_MESSAGE_BYTES)
    return dtype


def _shape(shape: Any) -> tuple[int, ...]:
    require(type(shape) is list and len(shape) <= _MAX_AXES and all(type(n) is int and n >= 0 for n in shape))
    return tuple(shape)
