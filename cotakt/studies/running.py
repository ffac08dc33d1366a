"""Carries a study out."""

import contextlib
import json
import math
import os
import re
import shlex
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from cotakt.results.run_folder import RunFolder
from cotakt.studies import design
from cotakt.studies.design import Precision, Setting
from cotakt.studies.folder import Key, StudyFolder
from cotakt.studies.outcome import Point, Study, as_written
from cotakt.studies.pools import DaskPool, LocalPool, Pool
from userfiles.errors import InputError, listed
from userfiles.yaml_files import fold, plain_scalar

MAX_RUNS = 1_000_000
_MOST_WARNINGS = 10


class StudyFailed(Exception):
    """Some replications failed. `study` has the rest, and the command that repeats each."""

    def __init__(self, study: Study) -> None:
        first = study.failures[0]
        super().__init__(
            f"{len(study.failures):,} replications failed. In the first, {first['message']} "
            f"To repeat it: {first['command']}"
        )
        self.study = study


def study(
    scenario: str | os.PathLike[str],
    *,
    replications: int = 10,
    vary: Mapping[str, Iterable[Any]] | None = None,
    params: Mapping[str, Any] | None = None,
    seed: int | None = None,
    baseline: Mapping[str, Any] | None = None,
    figure: str | None = None,
    precision: str | float | None = None,
    max_replications: int = 1000,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | Callable[[str], Path] | None = None,
    report: bool = True,
    on_progress: Callable[[int, int], None] = lambda *_: None,
) -> Study:
    """Run each point of a sweep so many times. With `out`, write a folder there, or go on with the one that is there.

    Raises InputError before anything starts, or StudyFailed after all has run.
    """
    written, goal = os.fspath(scenario), None if precision is None else Precision.read(precision)
    if any(
        type(count) is not int or count < 1
        for count in (replications, max_replications, 1 if workers is None else workers)
    ):
        raise InputError("The numbers of replications and workers must be whole, and 1 or more.")
    if workers and scheduler:
        raise InputError("A cluster has its own workers. Give either their number or a scheduler.")
    settings = design.settings(written, params or {}, vary or {}, seed, scheduler is not None)
    if replications * len(settings) > MAX_RUNS:
        raise InputError(f"These are over {MAX_RUNS:,} runs. Ask for fewer.")
    first, base = settings[0].scenario, design.find_baseline(settings, baseline or {})
    with contextlib.closing(DaskPool(scheduler) if scheduler else LocalPool(workers)) as pool:
        path = out(first.name) if callable(out) else Path(out) if out else None
        folder = StudyFolder(path, first.name, first.plan.seed) if path else None
        runner = _Runner(settings, base, pool, folder, on_progress)
        count = min(max(replications, 3), max_replications) if goal else replications
        if figure:
            # One replication shows a misspelt figure, before the wait for all.
            design.find_figure(runner.run_up_to(1, count), figure)
        points = runner.run_up_to(count, count)
        about = design.find_figure(points, figure)
        # The counts depend on the results alone, so they are the same for any number of workers.
        while goal and (excess := goal.excess(points, about)) > 1 and count < max_replications:
            count = min(max_replications, max(count + 1, math.ceil(count * min(excess, math.sqrt(2)) ** 2)))
            points = runner.run_up_to(count, count)
    warnings = runner.warnings(points, count)
    if goal and goal.excess(points, about) > 1:
        warnings.insert(0, f"The precision of {precision} was not reached in {count:,} replications. Allow more.")
    for point in points if about else ():
        interval, name = point.kpis.get(about[0], {}).get(about[1]), ".".join(about)
        if interval is None:
            warnings.insert(0, f'There is no value for "{name}" with the params {point.params}.')
        elif goal and not interval.half_width:
            warnings.insert(
                0, f'All {interval.n} values of "{name}" are equal at a point. If it varies rarely, start with more.'
            )
    varied = [name for name in first.params if fold(name) in map(fold, vary or ())]
    failures = runner.failures(written, count)
    plan = first.plan
    result = Study(
        first.name,
        plan.seed,
        plan.unit,
        runner.rate_unit() or plan.unit,
        count,
        varied,
        base,
        about,
        points,
        failures,
        warnings,
        first.users_own,
        path,
    )
    if folder:
        folder.finish(result, has_report=report)
    if failures:
        raise StudyFailed(result)
    return result


def new_folder(scenario: str) -> Path:
    return RunFolder.next_free(Path("runs"), f"{scenario}.study")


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
        said = Counter(
            text for each in self._settings for record in self._of(each, count).values() for text in record["warnings"]
        )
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
        if kept := sum(
            (each.fingerprint, number) in self._stored for each in self._settings for number in range(count)
        ):
            lines.append(
                f"{kept:,} replications are from the folder. If a file that your code opens has changed, use another."
            )
        if {point for point, _ in self._records} - {each.fingerprint for each in self._settings}:
            lines.append(
                "The folder also has replications of other params, or of files that have changed. They are not used."
            )
        return lines


def _value(setting: Setting, name: str) -> str:
    value = next(value for own, value in setting.scenario.params.items() if fold(own) == fold(name))
    # Text that looks like a number, or like YAML, must be quoted to stay text.
    is_plain = not isinstance(value, str) or (re.fullmatch(r"[\w. -]+", value) and plain_scalar(value) == value)
    return as_written(value) if is_plain else json.dumps(value)
