"""Carries a study out."""

import json
import math
import re
import shlex
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from cotakt.results.legend import Legend
from cotakt.studies.design import Design, Setting, find_figure
from cotakt.studies.folder import Key, StudyFolder
from cotakt.studies.outcome import Point, Study, as_written
from cotakt.studies.pools import Pool
from federates.kit.sums import add_up
from userfiles.errors import listed
from userfiles.yaml_files import fold, plain_scalar

_MOST_WARNINGS = 10
_FIGURES = re.compile(r'("[^":]*")|\d[\d.,]*(?: (?:s|min|h|d)\b)?')
"""The group keeps names."""


def conduct(design: Design, pool: Pool, path: Path | None, on_progress: Callable[[int, int], None]) -> Study:
    """With a `path`, write a folder there, or go on with the one that is there."""
    first, goal, most = design.settings[0].scenario, design.precision, design.max_replications
    folder = StudyFolder(path, first.name, first.plan.seed) if path else None
    runner = _Runner(design.settings, design.baseline, pool, folder, on_progress)
    count = min(max(design.replications, 3), most) if goal else design.replications
    if design.figure:
        # One replication shows a misspelt figure, before the wait for all.
        find_figure(runner.run_up_to(1, count), design.figure, Legend())
    points = runner.run_up_to(count, count)
    about = find_figure(points, design.figure, runner.legend(count))
    # The counts depend on the results alone, so they are the same for any number of workers.
    while goal and (excess := goal.excess(points, about)) > 1 and count < most:
        count = min(most, max(count + 1, math.ceil(count * min(excess, math.sqrt(2)) ** 2)))
        points = runner.run_up_to(count, count)
    warnings = runner.warnings(points, count)
    if goal and goal.excess(points, about) > 1:
        warnings.insert(0, f"The precision of {goal.written} was not reached in {count:,} replications. Allow more.")
    for point in points if about else ():
        interval, name = point.kpis.get(about[0], {}).get(about[1]), ".".join(about)
        if interval is None:
            warnings.insert(0, f'There is no value for "{name}" with the params {point.params}.')
        elif goal and not interval.half_width:
            warnings.insert(
                0, f'All {interval.n} values of "{name}" are equal at a point. If it varies rarely, start with more.'
            )
    result = Study(
        first.name,
        first.plan.seed,
        first.plan.unit,
        runner.rate_unit() or first.plan.unit,
        count,
        [name for name in first.params if fold(name) in map(fold, design.varied)],
        design.baseline,
        about,
        points,
        runner.failures(design.scenario, count),
        warnings,
        first.users_own,
        path,
        runner.legend(count),
    )
    return folder.finish(result) if folder else result


class _Runner:
    """Replication r has the same random streams at every point."""

    def __init__(
        self,
        settings: list[Setting],
        base: int,
        pool: Pool,
        folder: StudyFolder | None,
        on_progress: Callable[[int, int], None],
    ) -> None:
        self._settings = settings
        self._base = base
        self._pool = pool
        self._folder = folder
        self._on_progress = on_progress
        self._records: dict[Key, dict[str, Any]] = dict(folder.records) if folder else {}
        self._errors: dict[Key, str] = {}
        self._stored = set(self._records)

    def run_up_to(self, count: int, planned: int) -> list[Point]:
        wanted = {(each.fingerprint, number): each for number in range(count) for each in self._settings}
        tasks = {
            key: (each.task | {"replication": key[1]}, each.files)
            for key, each in wanted.items()
            if key not in self._records and key not in self._errors
        }
        done, total = len(wanted) - len(tasks), len(wanted) // count * planned
        self._on_progress(done, total)
        for ended, (key, record) in enumerate(self._pool.run(tasks), done + 1):
            if "error" in record:
                self._errors[key] = record["error"]
            else:
                self._records[key] = record
                if self._folder:
                    self._folder.add(key, record)
            self._on_progress(ended, total)
        baseline = self._point(self._settings[self._base], count, None)
        return [
            baseline if index == self._base else self._point(each, count, baseline)
            for index, each in enumerate(self._settings)
        ]

    def _of(self, setting: Setting, count: int) -> dict[int, dict[str, Any]]:
        return {
            number: record for number in range(count) if (record := self._records.get((setting.fingerprint, number)))
        }

    def _point(self, setting: Setting, count: int, baseline: Point | None) -> Point:
        return Point.of(setting.scenario.params, self._of(setting, count), baseline)

    def legend(self, count: int) -> Legend:
        stated: dict[str, dict[str, list[str]]] = {}
        for record in (record for each in self._settings for record in self._of(each, count).values()):
            for federate, own in record.get("stated", {}).items():
                stated.setdefault(federate, {}).update(own)
        return Legend.of(*(each.scenario for each in self._settings)).with_stated(stated)

    def rate_unit(self) -> str | None:
        return next((record["rate_unit"] for each in self._settings for record in self._of(each, 1).values()), None)

    def failures(self, written: str, count: int) -> list[dict[str, Any]]:
        found = []
        for each in self._settings:
            flags = [word for name in each.given for word in ("--set", f"{name}={_value(each, name)}")]
            for number in (number for number in range(count) if (each.fingerprint, number) in self._errors):
                words = [
                    "cotakt",
                    "run",
                    written,
                    *flags,
                    "--seed",
                    str(each.scenario.plan.seed),
                    "--replication",
                    str(number),
                ]
                facts = {
                    "params": each.scenario.params,
                    "replication": number,
                    "message": self._errors[each.fingerprint, number],
                }
                found.append(facts | {"command": shlex.join([*words, "--mode", each.task["mode"]])})
        return found

    def warnings(self, points: list[Point], count: int) -> list[str]:
        # A run's warning may have its own figures in it, so the first stands for those that differ only in them.
        firsts: dict[str, str] = {}
        said: Counter[str] = Counter()
        for record in (record for each in self._settings for record in self._of(each, count).values()):
            said.update({firsts.setdefault(_FIGURES.sub(r"\1", text), text): 1 for text in record["warnings"]})
        lines = [
            f"In {times:,} of {count * len(points):,} runs: {text}" for text, times in said.most_common(_MOST_WARNINGS)
        ]
        lines += [f"There are {len(said) - _MOST_WARNINGS:,} other warnings."] * (len(said) > _MOST_WARNINGS)
        partial = {
            f"{federate}.{name}": None
            for point in points
            for federate, own in point.kpis.items()
            for name, interval in own.items()
            if interval.n < len(point.runs)
        }
        if partial:
            names = listed(sorted(partial, key=lambda name: name.count(".")), 5)
            lines.insert(
                0, f'Some replications have no value for {names}. The mean is then of the others: see its "n".'
            )
        if self._errors:
            lines.insert(0, f"{len(self._errors):,} replications failed, and are in no mean.")
        if kept := add_up(
            (each.fingerprint, number) in self._stored for each in self._settings for number in range(count)
        ):
            lines.append(
                f"{kept:,} replications are from the folder. If a file that your code opens has changed, use another."
            )
        if {point for point, _ in self._records} - {each.fingerprint for each in self._settings}:
            is_exact = any(each.scenario.plan.exact for each in self._settings)
            lines.append(
                "The folder also has replications of other params, or of files or models that have changed. "
                "They are not used."
                + ' Those from before functions kept exact time count only with "clock: ticks".'
                * is_exact
            )
        return lines


def _value(setting: Setting, name: str) -> str:
    value = next(value for own, value in setting.scenario.params.items() if fold(own) == fold(name))
    # Text that looks like a number, or like YAML, must be quoted to stay text.
    is_plain = not isinstance(value, str) or (re.fullmatch(r"[\w. -]+", value) and plain_scalar(value) == value)
    return as_written(value) if is_plain else json.dumps(value)
