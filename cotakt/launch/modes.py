"""Carries a job out in its mode, and leaves its folder."""

from pathlib import Path

from cotakt.launch.job import Job
from cotakt.results import assembly
from cotakt.results.result import Failure, Result
from cotakt.results.run_folder import RunFolder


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
            result = assembly.failed(job.scenario, Failure(None, min(running.times().values()), "it was interrupted."))
    return job.folder.finish(result) if job.folder else result
