"""A value taken apart: scalars, and nodes that hold scalars and other nodes. No class of a user's is known here."""

import threading
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import msgpack

from rti.protocol.errors import InvalidValue
from rti.protocol.wire import MAX_MESSAGE_BYTES

MAX_DEPTH = 50
SCALARS = frozenset((type(None), bool, int, float, str, bytes))
NODE_WEIGHT = 16
"""What a node counts for against a budget, where a number or a letter counts for 1."""
_BYTES_A_STEP = 256
"""Hashing or comparing so many takes about as long as visiting a part."""


class _Packers(threading.local):
    """One for each thread. Making a packer takes five times as long as packing a small value."""

    def __init__(self) -> None:
        self.packer = msgpack.Packer()
        self.pack = self.packer.pack


packers = _Packers()


class Kind(IntEnum):
    """A positive number is the msgpack extension type that marks the kind, so none may ever change."""

    DICT = -2
    LIST = -3
    TUPLE = 1
    AGAIN = 2
    SET = 3
    FROZENSET = 4
    DEQUE = 5
    COUNTER = 6
    ORDERED_DICT = 7
    DEFAULT_DICT = 8
    NAMESPACE = 9
    OBJECT = 10
    NAMED_TUPLE = 11
    ENUM = 12
    FLAG = 13
    ARRAY = 14
    NUMPY_SCALAR = 15
    BYTEARRAY = 16
    BIG_INT = 17
    COMPLEX = 18
    DECIMAL = 19
    FRACTION = 20
    UUID = 21
    RANGE = 22
    DATE = 23
    TIME = 24
    DATETIME = 25
    TIMEDELTA = 26
    TIMEZONE = 27
    ZONE_INFO = 28


PLAIN = frozenset((Kind.DICT, Kind.LIST, Kind.TUPLE))
SETS = frozenset((Kind.SET, Kind.FROZENSET))
MAPS = frozenset((Kind.DICT, Kind.COUNTER, Kind.ORDERED_DICT, Kind.DEFAULT_DICT))
MUTABLE = MAPS | {Kind.LIST, Kind.SET, Kind.DEQUE, Kind.NAMESPACE, Kind.OBJECT, Kind.ARRAY, Kind.BYTEARRAY}
"""The kinds of which one node may stand in several places."""


@dataclass(slots=True, eq=False, repr=False)
class Node:
    kind: Kind
    head: list[Any]
    """What describes it, in scalars and lists. A class's begins with its name, and ends with the names of the parts."""
    parts: list[Any]
    """The scalars and nodes that it holds. A map's are its keys and values in turn."""
    shared: bool = False


class Unfit(Exception):
    """Why a part of a value cannot be sent. It gathers its place on the way out."""

    def __init__(self, what: str, remedy: str) -> None:
        self.what = what
        self.remedy = remedy
        self.place = ""

    def error(self) -> InvalidValue:
        place = f", at {self.place} in the value," if self.place else ""
        return InvalidValue(f"{self.what}{place} cannot be sent. {self.remedy}")


def too_deep() -> Unfit:
    return Unfit(f"A value nested more than {MAX_DEPTH} deep", "Flatten it, or send names in place of linked objects.")


def too_large(size: int) -> Unfit:
    return Unfit(f"A value of {size:,} bytes", f"The most is {MAX_MESSAGE_BYTES:,}. Split it into several.")


def require(condition: object) -> None:
    """For what no sender of ours gets wrong."""
    if not condition:
        raise ValueError("damaged value")


class Budget:
    """Bounds the work that a few bytes can ask for."""

    def __init__(self) -> None:
        self._left = MAX_MESSAGE_BYTES

    def spend(self, weight: float) -> None:
        self._left -= int(min(weight, MAX_MESSAGE_BYTES + 1))
        if self._left < 0:
            raise InvalidValue("A value arrived that takes too much memory or time to build. Send it in smaller parts.")

    def spend_on_collisions(self, keys: Sequence[Any], weigh: Callable[[int], float] = lambda index: 1) -> None:
        """Keys of one hash are each compared with all the others."""
        hashes = list(map(hash, keys))
        if len(set(hashes)) < len(hashes):
            counts = Counter(hashes)
            self.spend(sum((counts[each] - 1) * weigh(index) for index, each in enumerate(hashes) if counts[each] > 1))


def own_weight(part: Any) -> int:
    if type(part) is Node:
        return NODE_WEIGHT + sum(map(own_weight, part.head))
    if type(part) is list:
        return 1 + sum(map(own_weight, part))
    return 1 + len(part) if type(part) in (str, bytes) else 1


class Scales:
    """Counts the parts that a walk would meet, as often as it would meet them, in the nodes that `opens` accepts."""

    def __init__(self, opens: Callable[[Node], bool]) -> None:
        self._opens = opens
        self._known: dict[Node, float] = {}

    def weigh(self, part: Any) -> float:
        if type(part) is not Node:
            return 1 + own_weight(part) // _BYTES_A_STEP
        if part not in self._known:
            own = self._known[part] = 1.0 + own_weight(part) // _BYTES_A_STEP
            if self._opens(part):
                self._known[part] = own + sum(map(self.weigh, part.parts))
        return self._known[part]
