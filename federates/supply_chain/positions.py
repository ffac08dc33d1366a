"""Another member's stock, as seen by the one that replenishes it."""

import math

from federates.supply_chain.messages import Letter
from federates.supply_chain.spec import StockSpec


def in_lots(quantity: float, lot: int) -> int:
    """Rounded up, and never below zero."""
    return max(0, math.ceil(round(quantity / lot, 9))) * lot


class Position:
    """Reports count all that has ever come, so one that crosses a delivery on its way misleads nobody."""

    def __init__(self, spec: StockSpec) -> None:
        self.low = math.floor(spec.replenishment_level or 0)
        self.high = spec.volume_level or 0
        self.net = spec.initial
        """On hand, less what waiting orders need."""
        self.ordered = self.received = self.lost = 0

    @property
    def level(self) -> int:
        return self.net + self.ordered - self.received

    def hear(self, report: Letter) -> None:
        self.net, self.received, self.lost = report.volume, report.received, report.lost
