"""From a scenario file to a checked Scenario. Nothing starts until all of it is right."""

import json
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from cotakt import examples
from cotakt.scenario import params as params_module
from cotakt.scenario.checked import Scenario
from cotakt.scenario.doubts import too_fine, too_wide
from cotakt.scenario.extending import read_top
from cotakt.scenario.problems import Problems
from cotakt.scenario.reader import Reader
from cotakt.scenario.spec import TICKS
from federates.kit import spec as values
from userfiles.errors import InputError, InputWarning, Place
from userfiles.yaml_files import Document, Where


def load(
    scenario: str | Path,
    *,
    params: Mapping[str, Any] | None = None,
    seed: int | None = None,
    only: list[str] | None = None,
    replication: int | None = None,
) -> Scenario:
    """Read and check a scenario. With `only`, the other federates' code need not be on this machine."""
    path = examples.locate(scenario)
    document = read_top(path)
    problems = Problems(document)
    resolved, used = params_module.resolve(document, document.data, params or {}, problems)
    if seed is not None:
        try:
            resolved["seed"] = values.whole(0)(seed.item() if hasattr(seed, "item") else seed)
        except ValueError as error:
            raise InputError(f"The seed {error}") from None
    if replication is not None:
        resolved["replication"] = replication
    is_recorded = _is_of_a_run(path)
    # A run folder names the clock of its functions, unless it is from when they had only that of ticks.
    is_on_ticks = is_recorded and "clock" not in resolved
    if is_on_ticks:
        resolved["clock"] = TICKS
    resolved.setdefault("name", path.resolve().parent.name if path.name == examples.SCENARIO_FILE else path.stem)
    with values.rounded_durations() as rounded:
        loaded = Reader(document, resolved, path.resolve().parent, problems).read(only)
    for where, doubt in (*too_fine(resolved, rounded, loaded.plan.unit), *too_wide(resolved, loaded.plan.unit)):
        problems.add(where, doubt)
    # A run's copy has no params, so it no longer shows which settings are meant for their other values.
    if not is_recorded:
        problems.warn_of_no_effect()
    if is_on_ticks and not loaded.plan.clock:
        del loaded.resolved["clock"]
    elif is_on_ticks and only is None:
        Place(str(path)).warn(
            "this run rounded its functions' times to millionths, and so does a repeat of it. "
            'For plain SimPy\'s times, run the scenario that it came from, or add "clock: exact" to a copy.'
        )
    texts = {
        name: json.dumps(value, ensure_ascii=False, default=str).removesuffix(".0") for name, value in used.items()
    }
    return replace(loaded, params=used, plan=replace(loaded.plan, params=texts), doubts=problems.doubts)


def _is_of_a_run(path: Path) -> bool:
    if path.name != examples.SCENARIO_FILE:
        return False
    try:
        summary = json.loads(path.with_name("summary.json").read_bytes())
    except (OSError, ValueError):
        return False
    return isinstance(summary, dict) and summary.keys() >= {"format", "scenario", "digest", "kpis"}


def load_data(data: dict[str, Any], source: str, places: dict[Where, Place]) -> Scenario:
    """Check a scenario that a program has made. Its problems are told of by these places."""
    document = Document(source, data, places)
    problems = Problems(document)
    return Reader(document, params_module.resolve(document, data, {}, problems)[0], Path(), problems).read(None)


def rebuild(resolved: dict[str, Any], only: Iterable[str] = (), source: str = "the scenario") -> Scenario:
    """A scenario again, from the `resolved` data of one that was loaded."""
    # Whoever loaded it has told of what is odd in its tables.
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        document = Document(source)
        return Reader(document, resolved, Path(), Problems(document)).read(only)
