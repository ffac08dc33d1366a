"""Logical time. Users see decimal numbers; inside, time is a count of ticks and a round.

Rounds order what happens within one instant, so a lookahead of zero is truly zero.
"""

import math
from typing import Any

Stamp = tuple[int, int]
"""(tick, round)."""
Lag = tuple[int, int]
"""(ticks, rounds) between two stamps. With any ticks, the rounds count from the new tick's first."""

TICKS_PER_UNIT = 1_000_000
LAST_TIME = 10**9
LAST_TICK = LAST_TIME * TICKS_PER_UNIT
FOREVER = 2**62
"""The tick of an infinite request."""
LAST_ROUND = 2**40
"""The round that closes a tick."""

START: Stamp = (0, 0)
NEVER: Stamp = (2**63 - 1, 0)
"""Above every floor, even that of a federate which has asked for infinity."""


def after(stamp: Stamp, ticks: int) -> Stamp:
    """The first stamp that something caused at `stamp` can have, `ticks` later."""
    if ticks:
        return (stamp[0] + ticks, 0)
    if stamp[1] >= LAST_ROUND:
        return (stamp[0] + 1, 0)
    return (stamp[0], stamp[1] + 1)


def later(stamp: Stamp, lag: Lag) -> Stamp:
    """A stamp plus a lag. Two lags add up in the same way."""
    return (stamp[0] + lag[0], lag[1]) if lag[0] else (stamp[0], stamp[1] + lag[1])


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


def to_time(ticks: int) -> float:
    return ticks / TICKS_PER_UNIT if ticks < FOREVER else math.inf


def show(ticks: int) -> str:
    """A time as exact decimal text."""
    if ticks >= FOREVER:
        return "infinity"
    whole, part = divmod(ticks, TICKS_PER_UNIT)
    return f"{whole}.{part:06d}".rstrip("0") if part else str(whole)
