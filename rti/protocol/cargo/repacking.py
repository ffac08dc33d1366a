"""Short ways to an item's bytes: as it leaves, and for the digest when it has just arrived."""

from collections.abc import Callable
from typing import Any

from rti.protocol.cargo.nodes import SCALARS, packers
from rti.protocol.cargo.plain_data import in_key_order, is_flat

_THREE, _SHORT_TEXT, _FALSE, _TRUE = 0x93, 0xA0, 0xC2, 0xC3
_SMALL = 1024
"""Far below any limit, which is for `pack` to check."""
_TUPLE = b"\xc7\x00\x01"
_HARMLESS = bytes(set(range(256)) - {*range(0x82, 0x90), 0xDE, 0xDF, 0xC7})
"""The rest may begin a dict of several keys, or a marker. Inside a number or text they are a false alarm."""


def pack_leaving(pack: Callable[..., bytes], text: str, truth: bool, value: Any) -> bytes:
    """What `pack([text, truth, value])` gives, for a Cargo's `pack` or the plain one."""
    if type(value) in SCALARS or (type(value) is dict and is_flat(value)):
        try:
            if len(data := packers.pack([text, truth, value])) < _SMALL:
                return data
        except (OverflowError, UnicodeEncodeError):
            pass
    return pack([text, truth, value])


def pack_arrived(pack: Callable[..., bytes], values: list[Any], arrived: bytes) -> bytes:
    """What `pack(values, sort=True)` gives, for a Cargo's `pack` or the plain one.

    All values but the last are scalars. The last is untouched since it was unpacked from `arrived`, the bytes of
    `[text, truth, value]`.
    """
    value = values[-1]
    data: bytes
    try:
        # What is this simple is packed sooner than it is found in the bytes.
        if type(value) in SCALARS:
            data = packers.pack(values)
        elif type(value) is dict and is_flat(value):
            data = packers.pack(values if len(value) < 2 else [*values[:-1], in_key_order(value)])
        elif last := _last_if_sorted(arrived):
            # None takes one byte, and holds the last value's place.
            data = packers.pack([*values[:-1], None])[:-1] + last
        else:
            data = pack(values, sort=True)
    except (OverflowError, UnicodeEncodeError):
        data = pack(values, sort=True)
    return data


def _last_if_sorted(arrived: bytes) -> bytes | None:
    """The bytes of the value, if it is sure to be plain data that shares nothing and has no keys to sort."""
    if len(arrived) > 3 and arrived[0] == _THREE and 0 <= (length := arrived[1] - _SHORT_TEXT) < 32:
        last = arrived[length + 3 :]
        if arrived[length + 2] in (_FALSE, _TRUE) and not last.replace(_TUPLE, b"").translate(None, _HARMLESS):
            return last
    return None
