"""Runs a scenario's federation, in this process or in one process each."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from cotakt.launch.job import Job, Mode
from cotakt.results import result as results
from cotakt.results.result import Failure, Result, RunFailed
from cotakt.results.run_folder import RunFolder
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
    job = Job(loaded, mode, port=port or 0, jitter=jitter, hold=hold, pace=pace, restarts=restarts, report=report)
    result = launch(job, None if out is None else Path(out))
    if job.was_interrupted:
        raise KeyboardInterrupt
    if result.status == "failed":
        raise RunFailed(result)
    return result


def launch(job: Job, out: Path | None, *, is_parent: bool = False) -> Result:
    """Carry out a job. Its folder is `out`, or with `is_parent`, a new one inside `out`."""
    # Imported here, so that inline mode never loads ZeroMQ.
    if job.mode == "inline":
        from cotakt.launch.inline import InlineRun as Run
    else:
        from cotakt.launch.processes import ProcessRun as Run  # type: ignore[assignment]

    with Run(job) as running:
        if out is not None:
            job.folder = RunFolder(RunFolder.next_free(out, job.scenario.name) if is_parent else out, job.scenario)
        try:
            result = running.carry_out()
        except KeyboardInterrupt:
            job.was_interrupted = True
            result = results.failed(job.scenario, Failure(None, min(running.times().values()), "it was interrupted."))
    return job.folder.finish(result, has_report=job.report and not job.was_interrupted) if job.folder else result
