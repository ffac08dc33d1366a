"""Classes and values that travel, and a comparison that shares no code with what it checks."""

import enum
import struct
from collections import Counter, OrderedDict, defaultdict, deque, namedtuple
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta, timezone
from decimal import Decimal
from fractions import Fraction
from types import SimpleNamespace
from typing import Any, Generic, NamedTuple, TypeVar
from uuid import UUID
from zoneinfo import ZoneInfo

import numpy as np

from rti.protocol.cargo import Cargo


@dataclass
class Part:
    name: Any
    route: Any = None


@dataclass(frozen=True, slots=True)
class Key:
    a: Any
    b: Any = 0


@dataclass
class Counted:
    made = 0
    size: int
    area: int = field(init=False)

    def __post_init__(self):
        Counted.made += 1
        self.area = self.size**2


class Point(NamedTuple):
    x: Any
    y: Any


class Pair(namedtuple("Pair", "left right")):
    pass


class Colour(enum.Enum):
    RED = 1
    GREY = (0.5, "half")


class Rank(enum.IntEnum):
    LOW = 1


class Mode(enum.StrEnum):
    AIR = "air"


class Skill(enum.Flag):
    WELD = 1
    PAINT = 2
    DRILL = 4


class Bits(enum.IntFlag):
    ONE = 1


class Thing:
    def __init__(self, **attributes):
        vars(self).update(attributes)


class Base:
    __slots__ = ("__secret", "unset")

    def __init__(self, secret):
        self.__secret = secret

    def secret(self):
        return self.__secret


class Derived(Base):
    def __init__(self, secret, own):
        super().__init__(secret)
        self.__secret = own


class Box(Generic[TypeVar("T")]):
    pass


CLASSES = (Part, Key, Counted, Point, Pair, Colour, Rank, Mode, Skill, Bits, Thing, Base, Derived, Box)


def cargo():
    made = Cargo()
    made.carry(*CLASSES)
    return made


def objects(*items):
    return np.fromiter(items, object, len(items))


NAN = struct.unpack(">d", bytes.fromhex("fff8000000000123"))[0]
PADDED = np.dtype([("a", "u1"), ("b", ">f8", (2,)), ("c", [("d", "U2"), ("e", "M8[s]")])], align=True)
HASHABLE = [
    *(None, True, 0, -1, 2**64 - 1, -(2**63), 2**64, -(2**63) - 1, -(7**200), 0.1, -0.0, NAN, "", "é", b"\xc7\x00"),
    *((1, b""), (), complex(-0.0, float("inf")), Decimal("-1.50"), Decimal("NaN7"), Fraction(-(2**70), 3)),
    *(UUID(int=5), range(3, 2**70, 7), range(0), date(2024, 2, 29), timedelta(-3, 5, 7), timedelta.max, UTC),
    time(2, 30, 1, 5, fold=1),
    time(1, tzinfo=timezone(timedelta(hours=-3, microseconds=1), "yard")),
    datetime(2024, 10, 27, 2, 30, fold=1, tzinfo=ZoneInfo("Europe/Oslo")),
    *(datetime.min, datetime(2020, 1, 1, tzinfo=UTC), frozenset({1, "a", (2, None)})),
    *(np.float64(0.1), np.float32(0.1), np.float16(-0.0), np.int8(-3), np.uint64(2**64 - 1), np.longlong(4), np.True_),
    *(np.complex64(1j), np.str_("a\0"), np.str_(""), np.bytes_(b"a\0"), np.datetime64("2024-01", "M")),
    np.timedelta64(3, "15m"),
]
STANDARD = [
    *HASHABLE,
    *({3, 1, 2}, set(), Counter(b=2, a=-1.5), OrderedDict(b=1, a=2), defaultdict(list, a=[1]), defaultdict(None)),
    *(defaultdict(Counter), deque([1, [2]], maxlen=3), deque(), bytearray(b"ab"), SimpleNamespace(b=1, a={2})),
    *(np.arange(6).reshape(2, 3), np.arange(6.0).reshape(2, 3).T, np.arange(9)[::-2], np.array(2.5), np.zeros((0, 3))),
    *(np.array([NAN, -0.0]), np.array([1, 2], ">i2"), np.array(["a", "bé"]), np.array([b"a", b""]), np.array([True])),
    *(np.array(["2024-01-01", "NaT"], "M8[D]"), np.array([5], "m8[ns]"), np.broadcast_to(1, (2, 2)), np.void(b"ab")),
    np.array(["a", "b" * 40], np.dtypes.StringDType()),
    np.array(["a", None], np.dtypes.StringDType(na_object=None)),
    np.array([(1, (2, 3), ("x", 9))] * 2, PADDED),
    np.array([(1, 2.5)], "i4,f4")[0],
    np.array([(1, {2})], [("n", "i2"), ("o", "O")]),
    objects([1, 2], (3, 4), np.array(5), np.arange(2), date.min, None).reshape(2, 3),
    objects([1, 2]).reshape(()),
]
CARRIED_KEYS = [Key(1, ("a",)), Point(1, 2.0), Pair(1, 2), *Colour, Rank.LOW, Mode.AIR, Skill.WELD | Skill.DRILL]
CARRIED_KEYS += [Skill(0), Bits(9), ~Skill.WELD]
CARRIED = [*CARRIED_KEYS, Part("a", [Part("b")]), Counted(3), Thing(b=1, a=[2]), Base(1), Derived(1, 2)]
CARRIED += [defaultdict(Thing, a=Thing()), objects(Part("a"), Point(1, 2))]


def picture(value, seen=None):
    """Types, bits, order and sharing, as nested tuples."""
    seen = {} if seen is None else seen
    cls = type(value)

    def each(items):
        return tuple(picture(item, seen) for item in items)

    if cls in (float, complex):
        return cls, struct.pack("dd", value.real, value.imag)
    if isinstance(value, enum.Enum):
        return cls, repr(value)
    if isinstance(value, tuple):
        return cls, each(value)
    if isinstance(value, np.generic):
        return cls, value.dtype, bytes(value) if cls is np.bytes_ else value.tobytes()
    if cls.__hash__ is None or cls in CLASSES:
        if id(value) in seen:
            return "again", seen[id(value)][0]
        seen[id(value)] = len(seen), value
    if cls in (set, frozenset):
        return cls, tuple(sorted((picture(item, dict(seen)) for item in value), key=repr))
    if cls is np.ndarray:
        if value.dtype.names:
            content = each(value[name] for name in value.dtype.names)
        else:
            content = each(value.ravel().tolist()) if value.dtype.kind in "OT" else value.tobytes()
        return cls, repr(value.dtype), value.shape, content
    if isinstance(value, dict):
        return cls, getattr(value, "default_factory", None), each(value.items())
    if cls in (list, deque):
        return cls, getattr(value, "maxlen", None), each(value)
    if cls in CLASSES or cls is SimpleNamespace:
        slots = [(name, getattr(value, name)) for name in ("a", "b", "_Base__secret", "unset") if hasattr(value, name)]
        return cls, each(slots), each(getattr(value, "__dict__", {}).items())
    return cls, repr(value)
