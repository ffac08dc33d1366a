"""What a SimPy federate is told before it starts, and what it leaves when it ends."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any, NamedTuple, NotRequired, TypedDict

from federates.buffers.books import BufferTerms
from federates.buffers.spec import CONTAINER, BufferSpec
from federates.kit import tables
from federates.kit.calendars import Calendar
from federates.kit.environment import ModelError
from federates.kit.graphs import ranks
from federates.links.spec import ResourceSpec, ValueSpec, link_terms
from fom import ObjectModel
from rti.protocol.stamps import show_time, stamp_at
from rti.protocol.terms import CLOCK, END, SEED, TIME_UNIT, WARMUP
from rti.protocol.wire import Terms
from userfiles.tables import Table


class OwnLinks(NamedTuple):
    """Those in which one federate has a part, in the scenario's order."""

    buffers: dict[str, BufferSpec]
    resources: dict[str, ResourceSpec]
    values: dict[str, ValueSpec]


@dataclass(frozen=True)
class Plan:
    """What all federates of a run share."""

    federation: str
    members: tuple[str, ...]
    fom: ObjectModel
    unit: str
    seed: int
    replication: int
    end: float
    """In time units, like the warm-up's. Infinity for a run that ends when it is idle."""
    warmup_time: float
    buffers: dict[str, BufferSpec]
    calendars: dict[str, Calendar]
    origin: datetime | None
    """The date of time 0, if the scenario gives one."""
    players: Mapping[str, Sequence[str]]
    """The federates that play members of an ensemble, and the interactions that they send and hear."""
    second_of_day: int
    """The time of day of time 0."""
    resources: dict[str, ResourceSpec] = field(default_factory=dict)
    values: dict[str, ValueSpec] = field(default_factory=dict)
    clock: str | None = None
    """That of users' functions, if the scenario has any."""
    exact: frozenset[str] = frozenset()
    """The federates that keep exact time."""
    arrivals_first: frozenset[str] = frozenset()
    listens_always: bool = False
    """Whether every step waits for every partner, and not only for those whose news could matter."""
    params: dict[str, str] = field(default_factory=dict)
    """As text, only to be compared."""
    _tables: dict[str, Table] = field(default_factory=dict, repr=False, compare=False)

    @cached_property
    def until(self) -> int:
        """The end, in ticks."""
        return stamp_at(self.end)[0]

    @cached_property
    def warmup(self) -> int:
        """In ticks."""
        return stamp_at(self.warmup_time)[0]

    @cached_property
    def numbers(self) -> dict[str, int]:
        """Each member's place in the scenario."""
        return {name: number for number, name in enumerate(self.members)}

    @cached_property
    def exact_members(self) -> dict[str, int]:
        """Each one's place among them."""
        return {name: number for number, name in enumerate(name for name in self.members if name in self.exact)}

    def links_of(self, federate: str) -> OwnLinks:
        return self._links.get(federate) or OwnLinks({}, {}, {})

    @cached_property
    def _links(self) -> dict[str, OwnLinks]:
        links: dict[str, OwnLinks] = defaultdict(lambda: OwnLinks({}, {}, {}))
        for name, buffer in self.buffers.items():
            links[buffer.storer].buffers[name] = links[buffer.shipper].buffers[name] = buffer
        for name, resource in self.resources.items():
            for user in resource.users:
                links[user].resources[name] = resource
        for name, value in self.values.items():
            for federate in (value.owner, *value.readers):
                links[federate].values[name] = value
        return dict(links)

    def turn_of(self, federate: str) -> int:
        """Of those that take their arrivals first, one that is upstream has its timeouts before one downstream."""
        return self._turns[federate]

    @cached_property
    def _turns(self) -> dict[str, int]:
        links = [(spec.storer, spec.shipper) for spec in self.buffers.values() if spec.storer != spec.shipper]
        links += [(spec.owner, reader) for spec in self.values.values() for reader in spec.readers]
        return ranks(self.members, links)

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
        """Of the stores between federates."""
        stores = ((name, spec) for name, spec in self.buffers.items() if spec.kind != CONTAINER)
        return [spec.terms(name) for name, spec in stores if spec.storer != spec.shipper]

    @cached_property
    def terms(self) -> Terms:
        """What the RTI holds every federate to, since each may have been started with its own flags."""
        run = {
            TIME_UNIT: self.unit,
            SEED: str(self.seed),
            "the replication": str(self.replication),
            END: show_time(self.end),
            WARMUP: show_time(self.warmup_time),
        }
        run |= {CLOCK: self.clock} if self.clock else {}
        buffers = (buffer.as_term() for buffer in self.buffer_terms())
        return (*run.items(), *buffers, *link_terms(self.buffers, self.resources, self.values))


class Report(TypedDict):
    end: int
    """The tick up to which the federate has run."""
    end_time: NotRequired[float]
    """The same, exactly."""
    has_ended: NotRequired[bool]
    """Whether the run came to an end of its own, before `until`."""
    has_halted: NotRequired[bool]
    """Whether it was this federate's model that ended the run."""
    figures: dict[str, float]
    stations: dict[str, dict[str, float]]
    """For each station or fleet, its share of time in each state."""
    account: NotRequired[dict[str, Any]]
    """See `federates.binding.account`."""
    halves: dict[str, dict[str, Any]]
    """The figures of its `formers` and `latters`, and of any `resources` and `values`."""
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
