"""How much demand varies from phase to phase, and how much more it does up the chain."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from federates.binding.federate import SimPyFederate
from federates.supply_chain.structure import Chain

_MOST_KEPT = 5000
"""Phases of the demand that causes all other. They are enough to estimate its variance."""
_HARDLY_VARIES = 0.05
"""Its standard deviation over its mean. Below this, one lot or one late start would make the ratio huge."""


class Variation:
    """The units in each whole phase after the warm-up."""

    def __init__(self, federate: SimPyFederate, period: int, *, keeps_phases: bool = False) -> None:
        self._env = federate.env
        self._period = period
        self._first = self._phase = -(-federate.plan.warmup // period)
        self._units = self._sum = self._squares = 0
        self._most_kept = _MOST_KEPT * keeps_phases
        self._kept: list[int] = []

    def add(self, units: int) -> None:
        phase = self._env.tick // self._period
        if phase > self._phase:
            self._sum, self._squares = self._sum + self._units, self._squares + self._units**2
            if (room := self._most_kept - len(self._kept)) > 0:
                self._kept += [self._units, *[0] * (min(room, phase - self._phase) - 1)]
            self._phase, self._units = phase, 0
        self._units += units * (phase == self._phase)

    def moments(self) -> tuple[float | None, float | None]:
        """The mean and the variance."""
        self.add(0)
        if (count := self._phase - self._first) < 2:
            return None, None
        return self._sum / count, (count * self._squares - self._sum**2) / (count * (count - 1))

    def phases(self) -> bytes:
        self.add(0)
        return np.array(self._kept, "<f8").tobytes()


def bullwhips(chain: Chain, notes: Mapping[str, Any]) -> Iterator[tuple[str, float]]:
    """For each provider and product: how much more its demand varies than the final demand that causes it.

    That is the demand for all that the product goes into, times the bills of materials.
    """
    causes: dict[tuple[str, str], NDArray[np.float64]] = {}

    def add(key: tuple[str, str], units: NDArray[np.float64]) -> None:
        causes[key] = causes[key] + units if key in causes else units

    for name, own in notes.items():
        for product, phases in own.get("final_demand", {}).items():
            add((chain.sellers.get((name, product), name), product), np.frombuffer(phases, "<f8"))
    for name in chain.order:
        for product in chain.providers[name].provides:
            if (units := causes.pop((name, product), None)) is None:
                continue
            for part, count in chain.parts(name, product).items():
                add((chain.points[name, part].provider, part), count * units)
            mean, variance = notes.get(name, {}).get("demand", {}).get(product, (None, None))
            if mean and len(units) > 1 and units.std(ddof=1) > _HARDLY_VARIES * units.mean():
                yield name, float(variance / mean**2 / (units.var(ddof=1) / units.mean() ** 2))
