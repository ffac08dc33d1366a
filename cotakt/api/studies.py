"""`cotakt.study`."""

import contextlib
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from cotakt.api.threads import alone_in_the_process
from cotakt.launch import interrupts
from cotakt.reports import add_report
from cotakt.studies.design import Design, Precision, find_baseline, settings
from cotakt.studies.folder import is_complete
from cotakt.studies.outcome import Study, StudyFailed
from cotakt.studies.pools import FIRST_WORKER_SECONDS, DaskPool, LocalPool
from cotakt.studies.running import conduct
from userfiles.errors import InputError

MAX_RUNS = 1_000_000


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
    wait: float = FIRST_WORKER_SECONDS,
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
    with alone_in_the_process():
        points = settings(written, params or {}, vary or {}, seed, scheduler is not None)
        if replications * len(points) > MAX_RUNS:
            raise InputError(f"These are over {MAX_RUNS:,} runs. Ask for fewer.")
        base = find_baseline(points, baseline or {})
        design = Design(written, points, list(vary or ()), base, figure, replications, goal, max_replications)
        pool, here = DaskPool(scheduler, wait) if scheduler else LocalPool(workers), Path().absolute()
    with interrupts.held(), contextlib.closing(pool):
        path = out(points[0].scenario.name) if callable(out) else Path(out) if out else None
        result = conduct(design, pool, path and here / path, on_progress)
    if path and report and is_complete(result):
        with alone_in_the_process():
            result = add_report(result)
    result = replace(result, folder=path)
    if result.failures:
        raise StudyFailed(result)
    return result
