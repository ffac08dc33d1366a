"""`cotakt.run`."""

import contextlib
import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from cotakt.api.threads import alone_in_the_process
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
    with contextlib.ExitStack() as turn:
        turn.enter_context(alone_in_the_process())
        loaded = load(os.fspath(scenario), params=params, seed=seed, replication=replication)
        if hold and not port:
            raise InputError("A run that is held needs a port, so that a Manager can find it. Give one.")
        job = Job(loaded, mode, port=port or 0, jitter=jitter, hold=hold, pace=pace, restarts=restarts)
        folder = None if out is None else Path(out).absolute()
        if mode == "processes":
            turn.close()
        result = launch(job, folder)
    if job.was_interrupted:
        raise KeyboardInterrupt
    if out is not None:
        if report:
            with alone_in_the_process():
                result = add_report(result)
        result = replace(result, folder=Path(out))
    if result.status == "failed":
        raise RunFailed(result)
    return result
