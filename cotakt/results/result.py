"""What a run comes to."""

import math
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any, Literal

from cotakt.results.legend import Legend
from cotakt.results.tables import Tables, run_tables
from federates.kit.causes import STATION
from federates.kit.statistics import active, on_shift
from rti.protocol.stamps import show_time

FORMAT = 1


@dataclass(frozen=True)
class BufferResult:
    """A store's figures are counts of items, and a container's are amounts."""

    stored: float
    """Initial stock included."""
    shipped: float
    level: float
    """Stored less shipped, so items in transit count."""
    max_level: float
    capacity: float | None
    """None for an unbounded buffer."""
    mean_level: float | None
    kind: str = "store"
    units: float | None = None
    """If each item is a consignment of several units: the units that were stored."""


@dataclass(frozen=True)
class ResourceResult:
    """The counts are of the whole run. The means leave out the warm-up, and are None if nothing was measured."""

    kind: str
    capacity: int
    users: list[str]
    requests: int
    granted: int
    preempted: int
    cancelled: int
    in_use: int
    """At the end, as is `waiting`."""
    waiting: int
    max_waiting: int
    mean_waiting: float | None
    mean_wait: float | None
    """From a request to its grant, the delay included."""
    utilisation: float | None


@dataclass(frozen=True)
class ValueResult:
    owner: str
    readers: list[str]
    value: float | str | None
    """The last one. Anything but a number is given as text."""
    sets: int
    mean: float | None
    """Over time, after the warm-up, if it was always a number."""


@dataclass(frozen=True)
class Limit:
    """What holds a delivery back."""

    kind: str
    """`station`, `buffer`, `material`, `demand` or `nothing`; or `unknown`, for a federate that reports no states."""
    federate: str
    name: str
    share: float
    """Of the time on the path that led to the last deliveries."""
    close: list[str] = field(default_factory=list)
    """Stations with nearly as large a share."""


@dataclass(frozen=True)
class Delivery:
    """Something that leaves the federation."""

    federate: str
    name: str
    """Of the product, the kind of order, the project or the buffer. Empty if it has none."""
    unit: str
    """What is counted, such as `items`, `orders` or `hoists`. Empty for an amount."""
    count: float
    """After the warm-up."""
    rate: float | None = None
    time: float | None = None
    """The mean, from the first release or the order."""
    finished_at: float | None = None
    """If all its work was done before the run's end."""
    is_project: bool = False
    lateness: float | None = None
    """Of a project: the most by which it has missed a due date. Early is negative."""
    limit: Limit | None = None


@dataclass(frozen=True)
class Failure:
    federate: str | None
    """None if no federate is to blame, as after Ctrl-C."""
    time: float
    message: str
    trace: str = ""

    def __str__(self) -> str:
        who = "The run" if self.federate is None else f'"{self.federate}"'
        return f"{who} failed at time {show_time(self.time)}: {self.message}"


@dataclass(frozen=True)
class Result:
    scenario: str
    seed: int
    status: Literal["finished", "stopped", "failed"]
    end_time: float
    time_unit: str
    warmup: float
    params: dict[str, Any]
    digest: str | None = None
    kpis: dict[str, dict[str, float]] = field(default_factory=dict)
    buffers: dict[str, BufferResult] = field(default_factory=dict)
    inner_buffers: dict[str, BufferResult] = field(default_factory=dict)
    """Those that are declared inside a federate."""
    stations: dict[str, dict[str, dict[str, float]]] = field(default_factory=dict)
    """For each federate and station, the share of time in each state."""
    warnings: list[str] = field(default_factory=list)
    error: Failure | None = None
    timing: dict[str, Any] | None = None
    """Where the wall time went. Unlike the rest, it differs from run to run."""
    folder: Path | None = None
    layout: dict[str, Any] = field(default_factory=dict)
    """The `federates`, the ends of the `buffers`, and what ensembles add: what a report draws."""
    legend: Legend = field(default_factory=Legend, repr=False, compare=False)
    """What the figures and tables mean."""
    resources: dict[str, ResourceResult] = field(default_factory=dict)
    values: dict[str, ValueResult] = field(default_factory=dict)
    ended_by: list[str] = field(default_factory=list)
    """The federates whose models ended the run, with `stop_when`."""
    deliveries: list[Delivery] = field(default_factory=list)
    """The main one first."""
    not_considered: list[str] = field(default_factory=list)
    """The federates that report no states, and so could not be named as the bottleneck."""
    shift_shares: dict[str, dict[str, dict[str, float]]] = field(default_factory=dict)
    """As `stations`, but of shift time, and only up to `worked_until`."""
    worked_until: dict[str, float] = field(default_factory=dict)
    """For each federate whose stations stood still long before the end: from when."""

    def table(self, name: str) -> list[dict[str, Any]]:
        """The rows of `figures`, of `link-figures`, or of one of the run folder's tables."""
        return list(self._tables().rows(name))

    def _tables(self) -> Tables:
        return run_tables(
            self.kpis, {"buffer": self.buffers, "resource": self.resources, "value": self.values}, self.folder
        )

    @property
    def limit(self) -> Limit | None:
        """What limits the main delivery."""
        return next((each.limit for each in self.deliveries), None)

    def _without_idle_rest(self) -> "Result":
        """For people: as if the run had ended with its work, if every federate's did so long before the end."""
        ends = [self.worked_until.get(name, self.end_time) for name in self.layout.get("federates", ())]
        if not self.warmup < (end := max(ends, default=0)) < self.end_time:
            return self

        def shortened(row: BufferResult) -> BufferResult:
            area = (row.mean_level or 0) * (self.end_time - self.warmup) - row.level * (self.end_time - end)
            return replace(row, mean_level=max(0, area) / (end - self.warmup))

        buffers = ({name: shortened(row) for name, row in own.items()} for own in (self.buffers, self.inner_buffers))
        return replace(self, end_time=end, buffers=next(buffers), inner_buffers=next(buffers))

    def shares_of_shifts(self, federate: str, station: str) -> dict[str, float]:
        """Each state's share of a station's shift time. Empty if it had none."""
        # A folder of the first release has only shares of all time.
        return self.shift_shares.get(federate, {}).get(station) or on_shift(self.stations[federate][station])

    @property
    def bottleneck(self) -> tuple[str, str, float] | None:
        """The federate and station that limit the main delivery, and the share of its shifts for which it is active.

        Where no station does, as `limit` tells, it is the most active one.
        """
        return next(filter(self._is_limit, self.ranked_stations()), None) or next(iter(self.most_active()), None)

    def _is_limit(self, station: tuple[str, str, float] | None) -> bool:
        limit = self.limit
        return bool(limit and station and (limit.kind, limit.federate, limit.name) == (STATION, *station[:2]))

    def most_active(self) -> list[tuple[str, str, float]]:
        """The stations within one point of the top. Of those, one with longer shifts has less left to give."""
        ranked = self.ranked_stations()
        close = [row for row in ranked if row[2] >= ranked[0][2] - 0.01]
        return sorted(close, key=lambda row: round(self.stations[row[0]][row[1]]["off_shift"], 6))

    def ranked_stations(self) -> list[tuple[str, str, float]]:
        """Federate, station, and the share of its shifts for which it is busy, in set-up or down; highest first."""
        shares = [
            (federate, name, self._active(federate, name))
            for federate, stations in self.stations.items()
            for name, states in stations.items()
            if states["off_shift"] < 1
        ]
        return sorted(shares, key=lambda row: (-row[2], row[1]))

    def _active(self, federate: str, station: str) -> float:
        if shares := self.shift_shares.get(federate, {}).get(station):
            return active(shares)
        # Not by `shares_of_shifts`: a folder of the first release must give its stored share, to the last bit.
        states = self.stations[federate][station]
        return active(states) / (1 - states["off_shift"])

    def to_json(self) -> dict[str, Any]:
        """The run's summary, as `cotakt run --json` prints it."""
        worst = self.bottleneck
        limits = {"is_limit": self._is_limit(worst)} if self.limit else {}
        extras = {
            "params": json_safe(self.params),
            "folder": self.folder and str(self.folder),
            "bottleneck": worst and dict(zip(("federate", "station", "active"), worst, strict=True)) | limits,
            "limit": self.limit and asdict(self.limit),
        }
        return {"format": FORMAT} | without_legend(self) | extras

    @classmethod
    def from_json(cls, summary: dict[str, Any], folder: Path) -> "Result":
        given = {field.name: summary[field.name] for field in fields(cls) if field.name in summary}
        for key in ("buffers", "inner_buffers"):
            given[key] = {name: BufferResult(**row) for name, row in given[key].items()}
        for key, kind in (("resources", ResourceResult), ("values", ValueResult)):
            given[key] = {name: kind(**row) for name, row in given.get(key, {}).items()}
        given["deliveries"] = [
            Delivery(**each | {"limit": each["limit"] and Limit(**each["limit"])})
            for each in given.get("deliveries", ())
        ]
        given["error"] = given["error"] and Failure(**given["error"])
        # A result that does not say which federates are the user's own has no units.
        users_own = given.get("layout", {}).get("users_own", given["kpis"])
        return cls(**given, folder=folder, legend=Legend.read(folder, given["kpis"].keys() - set(users_own)))


class RunFailed(Exception):
    def __init__(self, result: Result) -> None:
        super().__init__(str(result.error))
        self.result = result


def without_legend(result: Any) -> dict[str, Any]:
    """The fields of a run's or a study's result, as plain data. The legend has a file of its own."""
    return {key: value for key, value in asdict(replace(result, legend=None)).items() if key != "legend"}


def json_safe(value: Any) -> Any:
    """JSON has no infinity."""
    if isinstance(value, dict):
        return {key: json_safe(item) for key, item in value.items()}
    if isinstance(value, list):
        return [json_safe(item) for item in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
