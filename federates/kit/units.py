"""Durations as people write them, in a federation's one time unit."""

import math
import re
from fractions import Fraction

from federates.kit.sums import add_up
from rti.protocol.stamps import LAST_TICK, LAST_TIME, TICKS_PER_UNIT
from userfiles.errors import suggest
from userfiles.yaml_files import fold

SECONDS_IN = {"second": 1, "minute": 60, "hour": 3600, "day": 86400}
"""The units that a federation may count in."""

_SECONDS = {
    spelling: Fraction(milliseconds, 1000)
    for spellings, milliseconds in {
        "ms": 1,
        "s sec secs second seconds": 1000,
        "min mins minute minutes": 60_000,
        "h hr hrs hour hours": 3_600_000,
        "d day days": 86_400_000,
        "week weeks": 7 * 86_400_000,
    }.items()
    for spelling in spellings.split()
}
DISTRIBUTION_HINT = "Write a distribution as in {normal: [6, 1]}."
SPELLINGS = list(_SECONDS)
NUMBER = r"[-+]?(?:[0-9]{1,30}\.?[0-9]{0,30}|\.[0-9]{1,30})(?:[eE][-+]?[0-9]{1,2})?"
_TERM = re.compile(rf"({NUMBER})\s*([^\W\d]+)\s*")
_RATE = re.compile(rf"({NUMBER})\s*(?:/|per\s)\s*([^\W\d]+)")


def unit_name(text: str) -> str:
    """`minute`, for any of its spellings."""
    for name, seconds in SECONDS_IN.items():
        if _SECONDS.get(fold(text)) == seconds:
            return name
    raise ValueError(f'"{text}" is not a time unit. {suggest(text, SECONDS_IN)}')


def is_duration(text: str) -> bool:
    return bool(terms := _terms(text)) and all(word.lower() in _SECONDS for _, word in terms)


def duration(text: str, unit: str) -> float:
    """`90 s` or `1 h 30 min`, as a number of `unit`s."""
    if not (terms := _terms(text)):
        raise ValueError(f'"{text}" is not a duration. {number_hint(text, "90, 90 s or 1.5 h")}')
    return float(add_up(Fraction(number) * _seconds(word) for number, word in terms) / SECONDS_IN[unit])


def rate(text: str, unit: str) -> float:
    """`30 / h`, as a number for each `unit`."""
    if not (match := _RATE.fullmatch(text.strip())):
        raise ValueError(f'"{text}" is not a rate. {number_hint(text, "0.5 or 30 / h")}')
    return float(Fraction(match[1]) * SECONDS_IN[unit] / _seconds(match[2]))


def number_hint(text: str, examples: str) -> str:
    if re.match(r"[A-Za-z]+ ?\(", text):
        return DISTRIBUTION_HINT
    if _RATE.fullmatch(text):
        return "Give a rate as in {exponential: {rate: 3 / h}}, or else the time for one."
    if re.search(r"[0-9],[0-9]", text):
        return "Write a point for decimals, and no separator for thousands."
    return f"Write it as in {examples}."


def _terms(text: str) -> list[tuple[str, str]]:
    return [] if _TERM.sub("", text.strip()) else _TERM.findall(text)


def _seconds(word: str) -> Fraction:
    if word.lower() not in _SECONDS:
        raise ValueError(f'"{word}" is not a unit of time. Write ms, s, min, h, d or week.')
    return _SECONDS[word.lower()]


def ticks(duration: float) -> int:
    """A drawn duration in ticks. One beyond the last time is as good as that."""
    return LAST_TICK if duration > LAST_TIME else round(duration * TICKS_PER_UNIT)


def as_written(number: float) -> float:
    """A whole number as an int, which is what a SimPy model would have."""
    return int(number) if number < math.inf and number == int(number) else number
