"""What a SimPy federate is told before it starts, and what it leaves when it ends."""

from dataclasses import dataclass
from typing import Any, TypedDict

from federates.buffers.spec import BufferSpec
from federates.calendars import Calendar
from fom import ObjectModel
from rti.stamps import show
from rti.wire import Terms


@dataclass(frozen=True)
class Plan:
    """What all federates of a run share. Times are in ticks."""

    federation: str
    members: tuple[str, ...]
    fom: ObjectModel
    unit: str
    seed: int
    replication: int
    until: int
    warmup: int
    buffers: dict[str, BufferSpec]
    calendars: dict[str, Calendar]

    def terms(self, federate: str) -> Terms:
        """What the RTI holds every federate to, since each may have been started with its own flags."""
        shared = {
            f'buffer "{name}"': spec.terms()
            for name, spec in self.buffers.items()
            if federate in (spec.storer, spec.shipper) and spec.storer != spec.shipper
        }
        run = {
            "the time unit": self.unit,
            "the seed": str(self.seed),
            "the replication": str(self.replication),
            "the end": show(self.until),
            "the warm-up": show(self.warmup),
        }
        return tuple((run | shared).items())


class Report(TypedDict):
    figures: dict[str, float]
    stations: dict[str, dict[str, float]]
    """For each station or fleet, its share of time in each state."""
    halves: dict[str, dict[str, Any]]
    digests: list[str]
    streams: list[str]
    warnings: list[str]
