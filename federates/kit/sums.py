"""Adding up, to the same last bit on every Python."""

import functools
import operator
from collections.abc import Iterable
from fractions import Fraction
from typing import TypeVar

Number = TypeVar("Number", int, float, Fraction)


def add_up(values: Iterable[Number]) -> Number:
    """From left to right. `sum` did so until Python 3.12, and the released digests rest on that."""
    return functools.reduce(operator.add, values, 0)  # type: ignore[return-value]
