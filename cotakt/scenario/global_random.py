"""Python's and NumPy's global generators, which existing models draw from.

Each federate gets a state of its own for them, from the seed and its name. In inline mode the states
are swapped as federates take turns, so a model draws the same numbers as in a process of its own.
"""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from types import TracebackType
from typing import Any

import numpy as np

from federates.binding.plan import Plan
from federates.kit.randomness import stream


class GlobalRandom:
    """Inside `with`, the global generators are this federate's. Use it inside `callers_random_kept`."""

    def __init__(self, plan: Plan, federate: str) -> None:
        source = stream(plan.seed, plan.replication, f"{federate}/global generators")
        self._python = random.Random(int(source.integers(2**63))).getstate()
        self._numpy: Any = np.random.RandomState(source.integers(2**32, size=4)).get_state()

    def __enter__(self) -> None:
        random.setstate(self._python)
        # NumPy takes a list ten times as fast as its own array.
        kind, key, *rest = self._numpy
        np.random.set_state((kind, key.tolist(), *rest))

    def __exit__(self, kind: type | None, error: BaseException | None, trace: TracebackType | None) -> None:
        self._python, self._numpy = random.getstate(), np.random.get_state()


@contextmanager
def callers_random_kept() -> Iterator[None]:
    python, numpy = random.getstate(), np.random.get_state()
    try:
        yield
    finally:
        random.setstate(python)
        np.random.set_state(numpy)
