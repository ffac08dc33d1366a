"""Logical time. Users see decimal numbers; inside, time is a count of ticks and a round.

Rounds order what happens within one instant, so a lookahead of zero is truly zero.

A model that keeps its own clock has instants between the ticks. Such a stamp stands just before the next tick's
first round, and holds the time itself. So all stamps compare as they are, and `stamp[0]` is always the tick at
which a client that counts in ticks acts.
"""

import math
from typing import Any

Stamp = tuple[int, *tuple[Any, ...]]
"""(tick, round); or for a time that is no tick, (the next tick, BETWEEN, time, round)."""
Lag = tuple[int, int]
"""(ticks, rounds) between two stamps. With any ticks, the rounds count from the new tick's first."""

TICKS_PER_UNIT = 1_000_000
LAST_TIME = 10**9
LAST_TICK = LAST_TIME * TICKS_PER_UNIT
LAST_EXACT_TIME = 4 * 10**12
"""Where a clock of doubles ends. Its ticks are still below FOREVER."""
FOREVER = 2**62
"""The tick of an infinite request."""
LAST_ROUND = 2**40
"""The round that closes a tick."""
BETWEEN = -1

START: Stamp = (0, 0)
NEVER: Stamp = (2**63 - 1, 0)
"""Above every floor, even that of a federate which has asked for infinity."""


def after(stamp: Stamp, ticks: int) -> Stamp:
    """The first stamp that something caused at `stamp` can have, `ticks` later."""
    if ticks:
        return (stamp[0] + ticks, 0)
    if stamp[1] >= LAST_ROUND:
        return (stamp[0] + 1, 0)
    return (stamp[0], stamp[1] + 1) if stamp[1] != BETWEEN else (stamp[0], BETWEEN, stamp[2], stamp[3] + 1)


def later(stamp: Any, lag: Lag) -> Any:
    """A stamp plus a lag. Two lags add up in the same way."""
    if lag[0]:
        return (stamp[0] + lag[0], lag[1])
    return (stamp[0], stamp[1] + lag[1]) if stamp[1] != BETWEEN else in_round(stamp, stamp[-1] + lag[1])


def in_round(stamp: Stamp, round_: int) -> Stamp:
    """Another round of the same instant."""
    return (stamp[0], round_) if stamp[1] != BETWEEN else (stamp[0], BETWEEN, stamp[2], round_)


def stamp_at(time: float, round_: int = 0) -> Stamp:
    """The stamp of a double, with nothing rounded."""
    if time > LAST_EXACT_TIME:
        return (FOREVER, 0)
    tick = round(time * TICKS_PER_UNIT)
    nearest = tick / TICKS_PER_UNIT
    return (tick, round_) if nearest == time else (tick + (nearest < time), BETWEEN, time, round_)


def time_of(stamp: Stamp) -> float:
    time: float = stamp[2] if stamp[1] == BETWEEN else to_time(stamp[0])
    return time


def on_tick(stamp: Stamp) -> Stamp:
    """The first stamp of a tick that is not before this one."""
    return (stamp[0], 0) if stamp[1] == BETWEEN else stamp


def last_tick(stamp: Stamp) -> int:
    """The last tick that is not after this stamp."""
    return stamp[0] - 1 if stamp[1] == BETWEEN else stamp[0]


def fine_ticks(stamp: Stamp) -> float:
    """A stamp's time in ticks, with their fraction. It is good for measuring, but two instants may share it."""
    ticks: float = stamp[2] * TICKS_PER_UNIT if stamp[1] == BETWEEN else stamp[0]
    return ticks


def sure_ticks(delay: float, end: float) -> int:
    """A lookahead that holds for a clock of doubles up to `end`, however `now + delay` is rounded."""
    delay = min(float(delay), LAST_TIME)
    # One tick is lost as `now` may be between two, and the rest to rounding, which grows with the time.
    lost = 2 + (int((min(end, LAST_EXACT_TIME) + delay) * TICKS_PER_UNIT) >> 49)
    return max(0, int(delay * TICKS_PER_UNIT) - lost)


def to_ticks(time: Any) -> int:
    """Round a time or a duration to ticks. Raises ValueError for anything else."""
    if type(time) is int and 0 <= time <= LAST_TIME:
        return time * TICKS_PER_UNIT
    try:
        if 0 <= time <= LAST_TIME and type(time) is not bool:
            # Through float, since NumPy's narrow types would overflow or round in their own width.
            return round(float(time) * TICKS_PER_UNIT)
        if time == math.inf:
            return FOREVER
    except (TypeError, ArithmeticError):
        pass
    raise ValueError(f"{time!r} is not a number from 0 to {LAST_TIME:,}")


def to_time(ticks: float) -> float:
    return ticks / TICKS_PER_UNIT if ticks < FOREVER else math.inf


def show(ticks: int) -> str:
    """A time as exact decimal text."""
    if ticks >= FOREVER:
        return "infinity"
    whole, part = divmod(ticks, TICKS_PER_UNIT)
    return f"{whole}.{part:06d}".rstrip("0") if part else str(whole)


def show_time(time: float) -> str:
    """As `show`, for any time: the shortest text that reads back as that very number."""
    stamp = stamp_at(time)
    return show(stamp[0]) if stamp[1] != BETWEEN and not LAST_TIME < time < math.inf else repr(time).removesuffix(".0")


def show_stamp(stamp: Stamp) -> str:
    return show_time(time_of(stamp))
