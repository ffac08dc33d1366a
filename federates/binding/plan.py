"""What a SimPy federate is told before it starts, and what it leaves when it ends."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any, NotRequired, TypedDict

from federates.buffers.books import BufferTerms
from federates.buffers.spec import BufferSpec
from federates.kit import tables
from federates.kit.calendars import Calendar
from federates.kit.environment import ModelError
from fom import ObjectModel
from rti.protocol.stamps import show
from rti.protocol.terms import END, TIME_UNIT, WARMUP
from rti.protocol.wire import Terms
from userfiles.tables import Table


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
    origin: datetime | None
    """The date of time 0, if the scenario gives one."""
    players: Mapping[str, Sequence[str]]
    """The federates that play members of an ensemble, and the interactions that they send and hear."""
    second_of_day: int
    """The time of day of time 0."""
    params: dict[str, str] = field(default_factory=dict)
    """As text, only to be compared."""
    _tables: dict[str, Table] = field(default_factory=dict, repr=False, compare=False)

    def table(
        self,
        file: tables.TableSpec,
        columns: Mapping[str, Sequence[str]],
        required: Sequence[str] = (),
        expected: Sequence[str] = (),
    ) -> Table:
        """A table that the settings name, with each column's usual headings. A check and a build share one reading."""
        if any(isinstance(each, str) for each in (*columns.values(), required)) or not set(required) <= set(columns):
            raise ModelError("plan.table() takes a list of headings for each column, and a list of those columns.")
        key = repr((file, columns, required))
        if key not in self._tables:
            self._tables[key] = tables.read(file, columns, required, expected)
        # A copy, as inline federates must not see each other's changes.
        return self._tables[key].only([row._replace(cells=dict(row.cells)) for row in self._tables[key].rows])

    def forget_tables(self) -> None:
        """For when no more models will be built here, as rows take much memory."""
        self._tables.clear()

    def buffer_terms(self) -> list[BufferTerms]:
        return [spec.terms(name) for name, spec in self.buffers.items() if spec.storer != spec.shipper]

    @cached_property
    def terms(self) -> Terms:
        """What the RTI holds every federate to, since each may have been started with its own flags."""
        run = {
            TIME_UNIT: self.unit,
            "the seed": str(self.seed),
            "the replication": str(self.replication),
            END: show(self.until),
            WARMUP: show(self.warmup),
        }
        return (*run.items(), *(buffer.as_term() for buffer in self.buffer_terms()))


class Report(TypedDict):
    end: int
    """The tick up to which the federate has run."""
    figures: dict[str, float]
    stations: dict[str, dict[str, float]]
    """For each station or fleet, its share of time in each state."""
    halves: dict[str, dict[str, Any]]
    standstill: dict[str, Any]
    """What waits for which buffer at the end; see `federates.binding.deadlocks`."""
    digests: list[str]
    streams: list[str]
    warnings: list[str]
    params: NotRequired[dict[str, str]]
    generators: NotRequired[list[Any]]
    """Hashes by which to tell whether federates draw the same numbers from generators of their own."""
    stated: NotRequired[dict[str, tuple[str, str]]]
    """The unit and meaning of those figures that were given some as the model ran."""
