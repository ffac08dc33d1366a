"""What a run comes to."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from federates.binding.deadlocks import find_deadlock
from rti.protocol.errors import InvalidValue
from rti.protocol.stamps import show, to_ticks, to_time
from rti.protocol.values import unpack
from userfiles.errors import listed

if TYPE_CHECKING:
    from cotakt.scenario import Scenario
    from federates.binding.plan import Report

FORMAT = 1


@dataclass(frozen=True)
class BufferResult:
    stored: int
    """Initial stock included."""
    shipped: int
    level: int
    """Stored less shipped, so items in transit count."""
    max_level: int
    capacity: int | None
    """None for an unbounded buffer."""
    mean_level: float | None


@dataclass(frozen=True)
class Failure:
    federate: str | None
    """None if no federate is to blame, as after Ctrl-C."""
    time: float
    message: str
    trace: str = ""

    def __str__(self) -> str:
        who = "The run" if self.federate is None else f'"{self.federate}"'
        return f"{who} failed at time {show(to_ticks(self.time))}: {self.message}"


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
    """The `federates`, the ends of the `buffers`, and a chain's `tiers` and `period`: what a report draws."""

    def table(self, name: str) -> list[dict[str, Any]]:
        """The rows of `figures`, or of one of the run folder's tables."""
        from cotakt.results import stored

        return list(stored.table(self, name))

    @property
    def bottleneck(self) -> tuple[str, str, float] | None:
        """The federate and station that are active for most of their shifts, and that share."""
        return next(iter(self.most_active()), None)

    def most_active(self) -> list[tuple[str, str, float]]:
        """The stations within one point of the top. Of those, one with longer shifts has less left to give."""
        ranked = self.ranked_stations()
        close = [row for row in ranked if row[2] >= ranked[0][2] - 0.01]
        return sorted(close, key=lambda row: round(self.stations[row[0]][row[1]]["off_shift"], 6))

    def ranked_stations(self) -> list[tuple[str, str, float]]:
        """Federate, station, and the share of its shifts for which it is busy, in set-up or down; highest first."""
        shares = [
            (federate, name, (states["busy"] + states["setup"] + states["down"]) / (1 - states["off_shift"]))
            for federate, stations in self.stations.items()
            for name, states in stations.items()
            if states["off_shift"] < 1
        ]
        return sorted(shares, key=lambda row: (-row[2], row[1]))

    def to_json(self) -> dict[str, Any]:
        """The run's summary, as `cotakt run --json` prints it."""
        worst = self.bottleneck
        extras = {
            "params": json_safe(self.params),
            "folder": self.folder and str(self.folder),
            "bottleneck": worst and dict(zip(("federate", "station", "active"), worst, strict=True)),
        }
        return {"format": FORMAT} | asdict(self) | extras


class RunFailed(Exception):
    def __init__(self, result: Result) -> None:
        super().__init__(str(result.error))
        self.result = result


def failed(scenario: "Scenario", failure: Failure, warnings: Iterable[str] = ()) -> Result:
    return _result(scenario, "failed", failure.time, error=failure, warnings=list(warnings))


def of_federation(
    scenario: "Scenario", left: dict[str, bytes], failure: tuple[str, int, str] | None, timing: dict[str, Any]
) -> Result:
    """The result of a whole run, from what its federates left at the RTI."""
    try:
        reports = {name: unpack(report) for name, report in left.items() if report}
        if failure:
            name, tick, reason = failure
            trace = str(reports.get(name, {}).get("trace", ""))
            return failed(scenario, Failure(name, to_time(min(tick, scenario.plan.until)), reason, trace))
        for name in scenario.plan.members:
            if name not in reports:
                return failed(scenario, Failure(name, 0, "it left no results." if name in left else "it never joined."))
        result = replace(finished(scenario, reports), timing=timing)
        deadlock = find_deadlock({name: report["standstill"] for name, report in reports.items()})
    except (InvalidValue, LookupError, TypeError, AttributeError):
        return failed(scenario, Failure(None, 0, "a federate's results cannot be read. Use one release of Cotakt."))
    if deadlock and deadlock.is_certain and not result.error:
        error = Failure(None, to_time(deadlock.tick), f"the model is in {deadlock.text} {deadlock.remedy}")
        return replace(result, status="failed", error=error)
    if deadlock:
        result.warnings.append(f"Unless its work was done, the model is in {deadlock.text} {deadlock.remedy}")
    return result


def finished(scenario: "Scenario", reports: dict[str, "Report"]) -> Result:
    """The result of these federates' reports. It is a failure if a buffer's halves disagree."""
    plan = scenario.plan
    reports = {name: reports[name] for name in plan.members if name in reports}
    formers = {name: half for report in reports.values() for name, half in report["halves"]["formers"].items()}
    latters = {name: half for report in reports.values() for name, half in report["halves"]["latters"].items()}
    end = min(report["end"] for report in reports.values())
    buffers = {}
    for name, spec in plan.buffers.items():
        if former := formers.get(name):
            stored, shipped, latter = former["stored"], former["shipped"], latters.get(name, former)
            # A run that was stopped before its start has delivered nothing.
            if end and (stored, shipped) != (latter["stored"], latter["shipped"]):
                message = (
                    f'the halves of buffer "{name}" disagree. One has {stored} stored and {shipped} shipped, '
                    f"and the other {latter['stored']} and {latter['shipped']}."
                )
                return failed(scenario, Failure(None, to_time(end), message))
            capacity = int(spec.capacity) if math.isfinite(spec.capacity) else None
            buffers[name] = BufferResult(
                stored, shipped, stored - shipped, former["max_level"], capacity, former["mean_level"]
            )
    digests = sorted(digest for report in reports.values() for digest in report["digests"])
    return _result(
        scenario,
        "finished" if end == plan.until else "stopped",
        to_time(end),
        digest=hashlib.sha256(" ".join(digests).encode()).hexdigest(),
        kpis=_kpis(scenario, reports),
        buffers={name: row for name, row in buffers.items() if name in scenario.logical_buffers},
        inner_buffers={name: row for name, row in buffers.items() if name not in scenario.logical_buffers},
        stations={name: report["stations"] for name, report in reports.items() if report["stations"]},
        warnings=[
            *(text for report in reports.values() for text in report["warnings"]),
            *_shared_streams(reports),
            *_other_params(plan.params, reports),
        ],
    )


def _kpis(scenario: "Scenario", reports: dict[str, "Report"]) -> dict[str, dict[str, float]]:
    kpis = {name: report["figures"] for name, report in reports.items()}
    if scenario.chain and kpis.keys() >= set(scenario.chain.hosts.values()):
        from federates.supply_chain.structure import TOTALS
        from federates.supply_chain.totals import totals

        kpis[TOTALS] = totals(scenario.chain, kpis)
    return kpis


def _result(scenario: "Scenario", status: Any, end_time: float, **rest: Any) -> Result:
    plan = scenario.plan
    ends = {name: [plan.buffers[name].storer, plan.buffers[name].shipper] for name in scenario.logical_buffers}
    rest["layout"] = {"federates": list(plan.members), "users_own": scenario.users_own, "buffers": ends}
    if scenario.chain:
        rest["layout"] |= {"tiers": scenario.chain.tiers(), "period": scenario.chain.spec.period}
    return Result(scenario.name, plan.seed, status, end_time, plan.unit, to_time(plan.warmup), scenario.params, **rest)


def _shared_streams(reports: dict[str, "Report"]) -> list[str]:
    users = defaultdict(list)
    for name, report in reports.items():
        for stream in report["streams"]:
            users[stream].append(name)
    return [
        f'{listed(names)} all draw from the stream "{stream}", so they get the same numbers. Give each its own name.'
        for stream, names in users.items()
        if len(names) > 1
    ]


def _other_params(params: dict[str, str], reports: dict[str, "Report"]) -> list[str]:
    """A federate that is started alone has its own --set. That may be meant, so it is no failure."""
    return [
        f'"{name}" ran with {param}={value}, and not with the {params[param]} that this result lists. '
        "Give the federates and the manager the same --set."
        for name, report in reports.items()
        for param, value in report.get("params", {}).items()
        if params.get(param, value) != value and param.lower() not in ("until", "warmup")
    ]


def json_safe(value: Any) -> Any:
    """JSON has no infinity."""
    if isinstance(value, dict):
        return {key: json_safe(item) for key, item in value.items()}
    if isinstance(value, list):
        return [json_safe(item) for item in value]
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
