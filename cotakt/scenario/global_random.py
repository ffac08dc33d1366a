"""Python's and NumPy's global generators, which existing models draw from.

Each federate gets a state of its own for them, from the seed and its name. In inline mode the states
are swapped as federates take turns, so a model draws the same numbers as in a process of its own.
"""

import random
from types import TracebackType
from typing import Any

import numpy as np

from federates.plan import Plan
from federates.randomness import stream


class GlobalRandom:
    """Inside `with`, the global generators are this federate's."""

    def __init__(self, plan: Plan, federate: str) -> None:
        source = stream(plan.seed, plan.replication, f"{federate}/global generators")
        self._python = random.Random(int(source.integers(2**63))).getstate()
        self._numpy: Any = np.random.RandomState(source.integers(2**32, size=4)).get_state()

    def __enter__(self) -> None:
        self._swap()

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self._swap()

    def _swap(self) -> None:
        python, numpy = random.getstate(), np.random.get_state()
        random.setstate(self._python)
        np.random.set_state(self._numpy)
        self._python, self._numpy = python, numpy
