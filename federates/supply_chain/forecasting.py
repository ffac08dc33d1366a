"""Forecasts of one product's demand at one seller."""

import math
from collections import deque
from collections.abc import Callable, Iterable
from numbers import Real
from statistics import fmean
from typing import Any

from federates.kit.environment import ModelError
from federates.supply_chain.positions import in_lots
from federates.supply_chain.spec import ForecastSpec
from userfiles.yaml_files import fold

Method = Callable[[list[int], int], Any]
"""From the demand of each phase so far, and a number of phases: one forecast for all, or one for each."""


class Forecast:
    def __init__(self, spec: ForecastSpec, product: str, phases: int, method: Method | None) -> None:
        self._spec = spec
        self._method = method
        self._demands: deque[int] = deque(maxlen=None if method else spec.window)
        self._last = spec.first.get(product) if isinstance(spec.first, dict) else spec.first
        self.ahead = [in_lots(self._last or 0, spec.lot)] * phases
        """For the next phase, the one after, and so on."""

    def add(self, demand: int) -> None:
        spec, phases = self._spec, len(self.ahead)
        self._demands.append(demand)
        if self._method:
            values = _checked(self._method(list(self._demands), phases), phases, spec.method)
        elif fold(spec.method) == "moving_average":
            values = [fmean(self._demands)] * phases
        else:
            values = [demand if self._last is None else spec.alpha * demand + (1 - spec.alpha) * self._last] * phases
        self.ahead = [in_lots(value, spec.lot) for value in values]
        # Rounded up, it could never fall by less than a lot, and would stay too high.
        self._last = values[0]


def _checked(answer: Any, phases: int, method: str) -> list[float]:
    values = list(answer) if isinstance(answer, Iterable) else [answer] * phases
    if len(values) != phases or not all(isinstance(value, Real) and math.isfinite(value) for value in values):
        raise ModelError(f'The forecast "{method}" gave {answer!r:.100}. Return one number, or a list of {phases}.')
    return [float(value) for value in values]
