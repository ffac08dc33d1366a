"""A buffer's true level, as its former half can work it out."""

from collections import deque

from federates.kit.course import Course
from rti.protocol.stamps import LAST_ROUND

Moment = tuple[float, int]
"""A time in ticks, with their fraction, and a round."""


class Level:
    """Stored less shipped, over time. News of shipping comes late by the delay, so stores wait to be counted."""

    def __init__(self, initial: float, delay: float, warmup: float) -> None:
        self.most = self._level = initial
        self._delay = delay
        self._warmup = self._since = warmup
        self._area: float = 0
        self._uncounted: deque[tuple[Moment, float]] = deque()
        self._course = Course(warmup)

    def begin_at(self, tick: float) -> None:
        """Leave the time before this out of the mean, as the warm-up is."""
        self._warmup = self._since = max(self._warmup, tick)
        self._course = Course(self._warmup)

    def store(self, stamp: Moment, count: float, now: float) -> None:
        """Note a store at `stamp`. All news of shipping that arrives before tick `now` must be in."""
        self._uncounted.append((stamp, count))
        if now:
            self._count_stores((now - self._delay - 1, LAST_ROUND))

    def ship(self, stamp: Moment, count: float) -> None:
        self._count_stores(stamp)
        self._change(stamp[0], -count)

    def close(self, tick: float) -> float | None:
        """Count the rest, once all news is in, and give the mean level since the warm-up."""
        self._count_stores((tick, LAST_ROUND))
        self._change(tick, 0)
        return self._area / (tick - self._warmup) if tick > self._warmup else None

    def course(self) -> list[float]:
        """Its means over equal slices of the run, once it is closed."""
        return self._course.means(self._area, self._since)

    def _count_stores(self, stamp: Moment) -> None:
        while self._uncounted and self._uncounted[0][0] <= stamp:
            (tick, _), count = self._uncounted.popleft()
            self._change(tick, count)
            if self._level > self.most:
                self.most = self._level

    def _change(self, tick: float, change: float) -> None:
        if tick > self._since:
            if tick >= self._course.next_mark:
                self._course.hold(self._level, self._since, self._area, tick)
            self._area += self._level * (tick - self._since)
            self._since = tick
        self._level += change
