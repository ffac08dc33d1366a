"""All that the answers are drawn from."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from cotakt.results.result import BufferResult, Result
from federates.binding.plan import Plan, Report
from federates.kit.causes import End
from federates.kit.statistics import active


@dataclass(frozen=True)
class Facts:
    result: Result
    plan: Plan
    reports: dict[str, Report]
    accounts: dict[str, dict[str, Any]]
    """Outside simulators have none, nor have federates of the first release."""

    def of_all(self, key: str) -> Iterator[tuple[str, Any]]:
        return ((federate, account[key]) for federate, account in self.accounts.items())

    def buffer(self, name: str) -> BufferResult:
        return self.result.buffers.get(name) or self.result.inner_buffers[name]

    def owner(self, end: End) -> str:
        spec = self.plan.buffers[end[0]]
        return spec.storer if end[1] else spec.shipper

    def outer_buffers(self, federate: str, *, filled: bool) -> list[str]:
        """Those that lead from it to another federate, or from another to it."""
        buffers = self.plan.links_of(federate).buffers
        own = (name for name in buffers if self.owner((name, filled)) == federate)
        return [name for name in own if self.owner((name, not filled)) != federate]

    def in_transit(self, buffer: str) -> float:
        """The mean, by Little's law."""
        return self.buffer(buffer).shipped / self.result.end_time * self.plan.buffers[buffer].delay

    def activity(self, federate: str, station: str) -> float:
        has_states = station in self.result.stations.get(federate, {})
        return active(shares) if has_states and (shares := self.result.shares_of_shifts(federate, station)) else 0

    def is_silent(self, federate: str) -> bool:
        """Whether it could hold the bottleneck, and tells nothing of that."""
        account = self.accounts.get(federate, {})
        return not (federate in self.result.stations or any(account.get(key) for key in ("trails", "outlets", "notes")))
