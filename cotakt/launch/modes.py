"""Carries a job out in its mode, and leaves its folder."""

from pathlib import Path

from cotakt.launch import interrupts
from cotakt.launch.job import Job, Run
from cotakt.results import assembly
from cotakt.results.result import Failure, Result
from cotakt.results.run_folder import RunFolder
from userfiles.writing import trouble


def launch(job: Job, out: Path | None, *, is_parent: bool = False) -> Result:
    """Carry out a job. Its folder is `out`, or with `is_parent`, a new one inside `out`."""
    # Imported here, so that inline mode never loads ZeroMQ.
    if job.mode == "inline":
        from cotakt.launch.inline import InlineRun as Kind
    else:
        from cotakt.launch.processes import ProcessRun as Kind  # type: ignore[assignment]

    with interrupts.held():
        with Kind(job) as running:
            if out is not None:
                job.folder = RunFolder(RunFolder.next_free(out, job.scenario.name) if is_parent else out, job.scenario)
            result = _outcome(running)
        return job.folder.finish(result, interrupts.has_come) if job.folder else result


def _outcome(running: Run) -> Result:
    job = running.job
    try:
        result = running.carry_out()
        # A model that is broken into may make an error of its own of that.
        if result.error:
            interrupts.check()
        return result
    except KeyboardInterrupt:
        job.was_interrupted, cause = True, "it was interrupted."
    except OSError as error:
        cause = trouble(error)
    return assembly.failed(job.scenario, Failure(None, min(running.times().values()), cause), running.warnings)
