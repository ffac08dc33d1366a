"""The standard library's values that hold no others: dates, exact numbers and the like. A node's head says it all."""

from collections.abc import Callable
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any, NamedTuple
from uuid import UUID
from zoneinfo import ZoneInfo, available_timezones

from rti.protocol.cargo.nodes import Kind, Node, Unfit, require
from rti.protocol.errors import InvalidValue

MAX_INT_BYTES = 2**14
"""Building a fraction or a range takes time that grows with the square of this."""


class Atom(NamedTuple):
    kind: Kind
    split: Callable[[Any], list[Any]]
    layout: tuple[type, ...]
    """The types in the head."""
    join: Callable[..., Any]
    plain: Callable[[Any], Any]
    """For a receiver that takes only plain data."""


def _digits(*numbers: int) -> list[bytes]:
    if any(number.bit_length() >= 8 * MAX_INT_BYTES for number in numbers):
        raise Unfit(f"A whole number of {8 * MAX_INT_BYTES:,} bits or more", "Send it as bytes.")
    return [int(number).to_bytes(number.bit_length() // 8 + 1, signed=True) for number in numbers]


def _number(digits: bytes) -> int:
    require(len(digits) <= MAX_INT_BYTES)
    return int.from_bytes(digits, signed=True)


def _split_span(span: timedelta) -> list[Any]:
    return [span.days, span.seconds, span.microseconds]


def _split_offset(zone: Any) -> list[Any]:
    offset, *name = zone.__getinitargs__()
    return [*_split_span(offset), [str(each) for each in name]]


def _join_offset(days: int, seconds: int, microseconds: int, name: list[str]) -> timezone:
    return timezone(timedelta(days, seconds, microseconds), *name)


@cache
def _zone_keys() -> frozenset[str]:
    return frozenset(available_timezones())


def _split_zone(zone: ZoneInfo) -> list[Any]:
    if zone.key not in _zone_keys():
        raise Unfit("A ZoneInfo that is not of the time zone database", 'Make it by name: ZoneInfo("Europe/Oslo").')
    return [str(zone.key)]


def _join_zone(key: str) -> ZoneInfo:
    # ZoneInfo opens the file of that name, so only a name from this machine's own list may reach it.
    if key not in _zone_keys():
        raise InvalidValue(f"A time arrived in the zone {key[:80]!r}, which is unknown here. Install or update tzdata.")
    return ZoneInfo(key)


def _split_time(moment: time | datetime) -> list[Any]:
    zone: list[Any] = []
    if moment.tzinfo is not None:
        if type(moment.tzinfo) not in (timezone, ZoneInfo):
            what = f"A {type(moment).__name__} with a time zone of type {type(moment.tzinfo).__name__}"
            raise Unfit(what, "Use datetime.timezone or zoneinfo.ZoneInfo.")
        atom = BY_TYPE[type(moment.tzinfo)]
        zone = [int(atom.kind), *atom.split(moment.tzinfo)]
    return [moment.hour, moment.minute, moment.second, moment.microsecond, moment.fold, zone]


def _join_time(hour: int, minute: int, second: int, microsecond: int, fold: int, zone: list[Any]) -> time:
    require(not zone or zone[0] in (Kind.TIMEZONE, Kind.ZONE_INFO))
    tzinfo = join(Node(Kind(zone[0]), zone[1:], [])) if zone else None
    return time(hour, minute, second, microsecond, tzinfo, fold=fold)


_TIME = (int, int, int, int, int, list)
BY_TYPE: dict[type, Atom] = {
    int: Atom(Kind.BIG_INT, _digits, (bytes,), _number, int),
    bytearray: Atom(Kind.BYTEARRAY, lambda data: [bytes(data)], (bytes,), bytearray, bytes),
    complex: Atom(
        Kind.COMPLEX, lambda z: [z.real, z.imag], (float, float), complex, lambda z: {"real": z.real, "imag": z.imag}
    ),
    Decimal: Atom(Kind.DECIMAL, lambda number: [str(number)], (str,), Decimal, str),
    Fraction: Atom(
        Kind.FRACTION,
        lambda ratio: _digits(int(ratio.numerator), int(ratio.denominator)),
        (bytes, bytes),
        lambda *terms: Fraction(*map(_number, terms)),
        str,
    ),
    UUID: Atom(Kind.UUID, lambda uuid: [uuid.bytes], (bytes,), lambda data: UUID(bytes=data), str),
    range: Atom(
        Kind.RANGE,
        lambda span: _digits(span.start, span.stop, span.step),
        (bytes, bytes, bytes),
        lambda *terms: range(*map(_number, terms)),
        lambda span: {"start": span.start, "stop": span.stop, "step": span.step},
    ),
    date: Atom(Kind.DATE, lambda day: [day.toordinal()], (int,), date.fromordinal, date.isoformat),
    time: Atom(Kind.TIME, _split_time, _TIME, _join_time, time.isoformat),
    datetime: Atom(
        Kind.DATETIME,
        lambda moment: [moment.toordinal(), *_split_time(moment)],
        (int, *_TIME),
        lambda day, *rest: datetime.combine(date.fromordinal(day), _join_time(*rest)),
        datetime.isoformat,
    ),
    timedelta: Atom(Kind.TIMEDELTA, _split_span, (int, int, int), timedelta, timedelta.total_seconds),
    timezone: Atom(Kind.TIMEZONE, _split_offset, (int, int, int, list), _join_offset, str),
    ZoneInfo: Atom(Kind.ZONE_INFO, _split_zone, (str,), _join_zone, str),
}
BY_KIND = {atom.kind: atom for atom in BY_TYPE.values()}


def join(node: Node) -> Any:
    atom = BY_KIND[node.kind]
    require(tuple(map(type, node.head)) == atom.layout and not node.parts)
    return atom.join(*node.head)
