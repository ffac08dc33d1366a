"""What a study comes to."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from cotakt.results.legend import Legend
from cotakt.results.result import FORMAT, json_safe, without_legend
from cotakt.results.tables import Tables
from cotakt.studies.intervals import Interval

TABLES = ("figures", "differences", "replications")
Kpis = dict[str, dict[str, float]]
Estimates = dict[str, dict[str, Interval]]


@dataclass(frozen=True)
class Point:
    """One setting of the params."""

    params: dict[str, Any]
    kpis: Estimates
    differences: Estimates
    """From the baseline, paired by replication. Empty for the baseline itself."""
    bottleneck: dict[str, Any] | None
    """The station that was most often a run's `bottleneck`, how often, and whether it then mostly was the limit."""
    runs: dict[int, Kpis] = field(repr=False)
    """The figures of each replication that finished."""

    @classmethod
    def of(cls, params: dict[str, Any], records: Mapping[int, dict[str, Any]], baseline: "Point | None") -> "Point":
        runs = {number: records[number]["kpis"] for number in sorted(records)}
        votes = Counter(tuple(records[number]["bottleneck"]) for number in runs if records[number]["bottleneck"])
        limiting = Counter(tuple(each["bottleneck"]) for each in records.values() if each.get("is_limit"))
        worst = (
            {"federate": name[0], "station": name[1], "n": count, "is_limit": 2 * limiting[name] > count}
            for name, count in votes.most_common(1)
        )
        paired = [
            _less(runs[number], base) for number, base in (baseline.runs if baseline else {}).items() if number in runs
        ]
        return cls(params, _estimates(list(runs.values())), _estimates(paired), next(worst, None), runs)


def _less(one: Kpis, other: Kpis) -> Kpis:
    return {
        federate: {
            name: value - other[federate][name] for name, value in own.items() if name in other.get(federate, ())
        }
        for federate, own in one.items()
    }


def _estimates(runs: list[Kpis]) -> Estimates:
    values: dict[str, dict[str, list[float]]] = {}
    for run in runs:
        for federate, figures in run.items():
            for name, value in figures.items():
                values.setdefault(federate, {}).setdefault(name, []).append(value)
    return {federate: {name: Interval.of(each) for name, each in own.items()} for federate, own in values.items()}


@dataclass(frozen=True)
class Study:
    scenario: str
    seed: int
    time_unit: str
    rate_unit: str
    """For which people would give a throughput."""
    replications: int
    varied: list[str]
    baseline: int
    """Its place among the points."""
    figure: list[str]
    """The federate and the figure that the study is about. Empty if there is none."""
    points: list[Point]
    failures: list[dict[str, Any]]
    """Each with its `params`, `replication`, `message`, and the `command` that repeats it."""
    warnings: list[str]
    users_own: list[str]
    """The federates whose models are not bundled."""
    folder: Path | None = None
    legend: Legend = field(default_factory=Legend, repr=False, compare=False)
    """What the figures mean."""

    def label(self, point: Point) -> str:
        return ", ".join(f"{name}={as_written(point.params[name])}" for name in self.varied) or self.scenario

    def to_json(self) -> dict[str, Any]:
        """The study's summary, as `cotakt study --json` prints it."""
        document: dict[str, Any] = json_safe(without_legend(self))
        return {"format": FORMAT} | document | {"folder": self.folder and str(self.folder)}

    @classmethod
    def from_json(cls, summary: dict[str, Any], folder: Path) -> "Study":
        def estimates(stored: dict[str, Any]) -> Estimates:
            return {
                federate: {name: Interval(**each) for name, each in own.items()} for federate, own in stored.items()
            }

        points = [
            Point(
                each["params"],
                estimates(each["kpis"]),
                estimates(each["differences"]),
                each["bottleneck"],
                {int(number): kpis for number, kpis in each["runs"].items()},
            )
            for each in summary["points"]
        ]
        rest = {key: summary[key] for key in cls.__dataclass_fields__ if key not in ("points", "folder", "legend")}
        bundled = {federate for point in points for federate in point.kpis} - set(rest["users_own"])
        return cls(**rest, points=points, folder=folder, legend=Legend.read(folder, bundled))

    def table(self, name: str) -> list[dict[str, Any]]:
        """The rows of `figures`, `differences` or `replications`."""
        return list(self._tables().rows(name))

    def _tables(self) -> Tables:
        return Tables(self.folder, {name: partial(self.rows, name) for name in TABLES})

    def rows(self, table: str) -> Iterator[dict[str, Any]]:
        for point in self.points:
            params = {f"param {name}": point.params[name] for name in self.varied}
            params = {
                name: value if isinstance(value, int | float) else as_written(value) for name, value in params.items()
            }
            if table == "replications":
                for number, kpis in point.runs.items():
                    for federate, figures in kpis.items():
                        for name, value in figures.items():
                            yield params | {"replication": number, "federate": federate, "figure": name, "value": value}
                continue
            for federate, estimates in (point.kpis if table == "figures" else point.differences).items():
                for name, interval in estimates.items():
                    yield params | {"federate": federate, "figure": name} | asdict(interval)


class StudyFailed(Exception):
    """Some replications failed. `study` has the rest, and the command that repeats each."""

    def __init__(self, study: Study) -> None:
        first = study.failures[0]
        super().__init__(
            f"{len(study.failures):,} replications failed. In the first, {first['message']} "
            f"To repeat it: {first['command']}"
        )
        self.study = study


def as_written(value: Any) -> str:
    """A param's value as `--set` takes it."""
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False).replace("Infinity", ".inf")
