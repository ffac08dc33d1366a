"""A study's points, each a checked scenario, and the figure that it is about."""

import hashlib
import itertools
import json
import math
import sys
from collections.abc import Iterable, Mapping
from importlib.machinery import PathFinder
from pathlib import Path
from typing import Any, NamedTuple

from cotakt.launch.job import refuse_main_module
from cotakt.results.legend import Legend
from cotakt.scenario import Scenario, catalogue, load
from cotakt.scenario.bundling import bundle
from cotakt.scenario.external import ExternalModel
from cotakt.scenario.players import DeclaredModel
from cotakt.scenario.spec import TICKS
from cotakt.studies.outcome import Point, as_written
from federates.kit import spec
from userfiles.errors import InputError, listed, suggest
from userfiles.yaml_files import fold

MAX_POINTS = 10_000
_RESULTS_SINCE = "0.1.0"
"""The last release that changed what any scenario comes to. Raising it makes all stored studies run afresh."""


class Setting(NamedTuple):
    given: dict[str, Any]
    scenario: Scenario
    fingerprint: str
    """Of all that the result depends on, so that an edited model is never taken for done."""
    task: dict[str, Any]
    files: dict[str, bytes]


def settings(
    written: str, params: Mapping[str, Any], vary: Mapping[str, Iterable[Any]], seed: int | None, is_remote: bool
) -> list[Setting]:
    values = {
        name: [] if isinstance(each, str) or not isinstance(each, Iterable) else list(each)
        for name, each in vary.items()
    }
    for name, each in values.items():
        if not each or len(set(map(repr, each))) < len(each):
            raise InputError(f'Give "{name}" a list of values, each one once. Write decimals with a point.')
        if fold(name) in map(fold, params):
            raise InputError(f'"{name}" is both set and varied. Remove one.')
    if (count := math.prod(map(len, values.values()))) > MAX_POINTS:
        raise InputError(f"These are {count:,} points, and the limit is {MAX_POINTS:,}. Vary less.")
    givens = ({**params, **dict(zip(values, each, strict=True))} for each in itertools.product(*values.values()))
    shared: dict[str, dict[str, bytes]] = {}
    return [_setting(given, load(written, params=given, seed=seed), is_remote, shared) for given in givens]


def _setting(
    given: dict[str, Any], scenario: Scenario, is_remote: bool, shared: dict[str, dict[str, bytes]]
) -> Setting:
    scenario.plan.forget_tables()
    refuse_main_module(scenario)
    outside = {name: model for name, model in scenario.models.items() if isinstance(model, ExternalModel)}
    if outside and (is_remote or not all(model.spec.command and not model.spec.listen for model in outside.values())):
        raise InputError(f'A study can run {listed(outside)} only on this machine, by a "command" and on a free port.')
    try:
        portable, files = bundle(scenario)
    except InputError:
        if is_remote:
            raise
        portable, files = scenario.resolved, {}
    contents = hashlib.sha256(repr([sorted(files.items()), _installed_code(scenario)]).encode()).hexdigest()
    # A study that does not name its functions' clock ran them on ticks.
    counted = {key: value for key, value in portable.items() if (key, value) != ("clock", TICKS)}
    everything = json.dumps([_RESULTS_SINCE, counted, contents, *_revisions(scenario)], default=str)
    fingerprint = hashlib.sha256(everything.encode()).hexdigest()[:24]
    task: dict[str, Any] = {
        "scenario": portable if is_remote else scenario.resolved,
        "mode": "processes" if outside else "inline",
    }
    task["path"] = [str(Path(entry).resolve()) for entry in sys.path]
    return Setting(given, scenario, fingerprint, task, shared.setdefault(contents, files))


def _revisions(scenario: Scenario) -> list[tuple[str, int]]:
    declared = {
        each.entry.word: each.entry.model for each in scenario.models.values() if isinstance(each, DeclaredModel)
    }
    revisions = {word: model.revision for word, model in declared.items()}
    revisions |= {section: catalogue.bundled(section).revision for section in scenario.arrangements}
    return sorted((word, revision) for word, revision in revisions.items() if revision)


def _installed_code(scenario: Scenario) -> list[bytes]:
    """That of models which are packages on Python's own path, and so are in no bundle."""
    paths: list[Path] = []
    for top in sorted(scenario.users_packages):
        if found := PathFinder.find_spec(top) or getattr(sys.modules.get(top), "__spec__", None):
            paths += [Path(found.origin)] if found.origin else []
            paths += sorted(
                path for folder in found.submodule_search_locations or () for path in Path(folder).rglob("*.py")
            )
    return [path.read_bytes() for path in paths if path.is_file()]


def find_baseline(points: list[Setting], wanted: Mapping[str, Any]) -> int:
    for index, point in enumerate(points):
        given = {fold(name): value for name, value in point.given.items()}
        if all(fold(name) in given and given[fold(name)] == value for name, value in wanted.items()):
            return index
    shown = ", ".join(f"{name}={as_written(value)}" for name, value in wanted.items())
    raise InputError(f"No point has {shown}, so it cannot be the baseline. Name one of the varied values.")


def find_figure(points: list[Point], written: str | None, legend: Legend) -> list[str]:
    """The federate and the figure, from `FEDERATE.FIGURE` or a figure's name alone. By default, the most telling."""
    known = {
        f"{federate}.{name}": [federate, name]
        for point in points
        for federate, own in point.kpis.items()
        for name in own
    }
    if written is None or not known:
        # Of several throughputs, the last federate's is likely that of the whole.
        best = max(reversed(known.values()), key=lambda pair: legend.importance(*pair), default=[])
        return best if best and legend.importance(*best) else next(iter(known.values()), [])
    fitting = [name for name, pair in known.items() if written in (name, pair[1])]
    if written not in known and len(fitting) != 1:
        hint = f"Name one of {listed(fitting)}." if fitting else suggest(written, known)
        raise InputError(f'"{written}" is not the name of one figure. {hint}')
    return known.get(written) or known[fitting[0]]


class Precision(NamedTuple):
    """The widest half-width allowed."""

    amount: float
    is_relative: bool
    written: str

    @classmethod
    def read(cls, written: str | float) -> "Precision":
        is_relative = str(written).strip().endswith("%")
        try:
            amount = spec.share(written) if is_relative else spec.number(written)
        except ValueError:
            amount = 0
        if amount <= 0:
            raise InputError(
                f'"{written}" is not a precision. Give a share of the mean, as in 2%, or a number above zero.'
            )
        return cls(amount, is_relative, str(written))

    def excess(self, points: list[Point], figure: list[str]) -> float:
        """The widest interval, as a multiple of what is allowed."""
        intervals = [found for point in points if figure and (found := point.kpis.get(figure[0], {}).get(figure[1]))]
        allowed = [self.amount * (abs(each.mean) if self.is_relative else 1) or 1e-300 for each in intervals]
        return max((each.half_width / most for each, most in zip(intervals, allowed, strict=True)), default=0)


class Design(NamedTuple):
    scenario: str
    """As the user wrote it."""
    settings: list[Setting]
    varied: list[str]
    baseline: int
    figure: str | None
    replications: int
    precision: Precision | None
    max_replications: int
