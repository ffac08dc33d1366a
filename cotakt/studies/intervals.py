"""Means with their 95 % confidence intervals."""

import functools
import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Interval:
    mean: float
    low: float | None
    """None for a single observation."""
    high: float | None
    n: int

    @classmethod
    def of(cls, values: Sequence[float]) -> "Interval":
        mean, count = statistics.fmean(values), len(values)
        if count < 2:
            return cls(mean, None, None, count)
        if min(values) == max(values):
            return cls(values[0], values[0], values[0], count)
        variance = math.fsum((value - mean) ** 2 for value in values) / (count - 1)
        half = _quantile(count - 1) * math.sqrt(variance / count)
        return cls(mean, mean - half, mean + half, count)

    @property
    def half_width(self) -> float:
        return math.inf if self.high is None else self.high - self.mean

    @property
    def excludes_zero(self) -> bool:
        return abs(self.mean) > self.half_width


@functools.cache
def _quantile(freedom: int) -> float:
    from scipy.special import stdtrit

    return float(stdtrit(freedom, 0.975))
