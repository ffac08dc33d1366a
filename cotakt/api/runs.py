"""`cotakt.run`."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cotakt.launch.job import Job, Mode
from cotakt.launch.modes import launch
from cotakt.reports import add_report
from cotakt.results.result import Result, RunFailed
from cotakt.scenario import load
from userfiles.errors import InputError, suggest


def run(
    scenario: str | os.PathLike[str],
    *,
    seed: int | None = None,
    params: Mapping[str, Any] | None = None,
    mode: Mode = "processes",
    out: str | os.PathLike[str] | None = None,
    port: int | None = None,
    jitter: float = 0,
    hold: bool = False,
    pace: float = 0,
    restarts: int = 3,
    replication: int | None = None,
    report: bool = True,
) -> Result:
    """Run a scenario file or a bundled example. With `out`, write a run folder there.

    Raises InputError before anything starts, or RunFailed, whose `result` says who failed and when.
    """
    if mode not in ("processes", "inline"):
        raise InputError(f'"{mode}" is not a mode. {suggest(str(mode), ("processes", "inline"))}')
    loaded = load(os.fspath(scenario), params=params, seed=seed, replication=replication)
    if hold and not port:
        raise InputError("A run that is held needs a port, so that a Manager can find it. Give one.")
    job = Job(loaded, mode, port=port or 0, jitter=jitter, hold=hold, pace=pace, restarts=restarts)
    result = launch(job, None if out is None else Path(out))
    if job.was_interrupted:
        raise KeyboardInterrupt
    if report:
        add_report(result)
    if result.status == "failed":
        raise RunFailed(result)
    return result
